/** For what is costly to make, never changes, and many runs do not need. */
export function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}
