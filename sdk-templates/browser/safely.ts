export const warn = (problem: unknown): void => console.warn('ihf:', problem);

/** Wraps a function so that its errors are logged and never thrown into the page. */
export const safely =
  <Arguments extends unknown[], Result>(work: (...args: Arguments) => Result) =>
  (...args: Arguments): Result | undefined => {
    try {
      return work(...args);
    } catch (error) {
      warn(error);
      return undefined;
    }
  };

/** Listens on the window in the capture phase, so that it runs before a page's handler can stop the event. */
export const listen = (type: string, handle: (event: Event) => unknown, signal?: AbortSignal): void =>
  addEventListener(type, safely(handle), { capture: true, signal });

/** Returns undefined if local storage is blocked or full. The data then lasts only as long as the page. */
export function inStorage<Result>(work: (storage: Storage) => Result): Result | undefined {
  try {
    return work(localStorage);
  } catch {
    return undefined;
  }
}
