/** Cuts a text, and removes what the hub cannot store: a NUL, or half of a surrogate pair. */
export const storable = (text: string, maxLength: number): string =>
  text.slice(0, maxLength).replace(/\0|\p{Cs}/gu, '');
