export const warn = (problem: unknown): void => console.warn('ihf:', problem);

/** Nothing may be thrown into the page. */
export const safely =
  <Arguments extends unknown[], Result>(work: (...given: Arguments) => Result) =>
  (...given: Arguments): Result | undefined => {
    try {
      return work(...given);
    } catch (error) {
      warn(error);
      return undefined;
    }
  };

/** On the window and on the way down, so that it comes before any handler of the page that stops the event. */
export const listen = (type: string, handle: (event: Event) => unknown, signal?: AbortSignal): void =>
  addEventListener(type, safely(handle), { capture: true, ...(signal && { signal }) });

/** Local storage may be refused or full. What is not in it then lasts for as long as the page does. */
export function inStorage<Result>(work: (storage: Storage) => Result): Result | undefined {
  try {
    return work(localStorage);
  } catch {
    return undefined;
  }
}
