/** C's `%.3f`, which unlike `toFixed` keeps the sign of zero and rounds a tie to the even digit. */
export function formatReal(value: number): string {
  if (Object.is(value, -0)) return '-0.000';
  // The only ties that a double can hold are the odd sixteenths.
  if (Math.abs(value * 16) % 2 !== 1) return value.toFixed(3);
  const truncated = value.toFixed(4).slice(0, -1);
  return Number(truncated.at(-1)) % 2 === 0 ? truncated : value.toFixed(3);
}
