/** Resolves when it is the actor's turn, with the function that ends the turn. */
export type TakeTurn = (actor: string) => Promise<() => void>;

/**
 * Lets `inAll()` turns run at once, and `forEach` of them for one actor. Actors are served in rotation, so one
 * that asks for many turns waits for its own, and delays another by one at most.
 */
export function createTurns(inAll: () => number, forEach = Infinity): TakeTurn {
  const waiting = new Map<string, ((end: () => void) => void)[]>();
  const running: string[] = [];

  function grant(): void {
    // An actor that is served goes to the back of the map, where this loop meets it again.
    for (const [actor, queue] of waiting) {
      if (running.length >= inAll()) return;
      if (running.filter((other) => other === actor).length >= forEach) continue;
      waiting.delete(actor);
      if (queue.length > 1) waiting.set(actor, queue);
      running.push(actor);
      queue.shift()?.(() => {
        running.splice(running.indexOf(actor), 1);
        grant();
      });
    }
  }

  return (actor) =>
    new Promise((resolve) => {
      const queue = waiting.get(actor) ?? [];
      queue.push(resolve);
      waiting.set(actor, queue);
      grant();
    });
}
