// Ticks at round times on the line's wall clock. Chart libraries know only UTC and the browser's zone.

const HOUR = 3600;
const DAY = 24 * HOUR;
const CLOCK_STEPS = [60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY];
const MONDAY = 4 * DAY; // The first one after the epoch.

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= value);
}

/** [{at, label, day}], at least `least` seconds apart. */
export function ticks(clock, from, to, least) {
  const step = clock.day
    ? CLOCK_STEPS.find((each) => each >= (each < DAY ? least : 1.6 * least)) ?? 7 * DAY * roundUp(least / (4 * DAY))
    : 60 * roundUp(Math.max(least / 60, 1));
  const origin = clock.day ? MONDAY : 0;
  const found = [];
  let wall = origin + Math.ceil((from + clock.offset(from) - origin) / step) * step;
  for (; wall <= to + clock.offset(to); wall += step) {
    const at = wall - clock.offset(wall - clock.offset(wall));
    if (at <= found.at(-1)?.at) continue; // A clock change skips an hour.
    const day = clock.day?.(at);
    const isNewDay = step < DAY && day !== found.at(-1)?.of;
    found.push({ at, of: day, label: day && step >= DAY ? day : clock.time(at), day: isNewDay && day });
  }
  return found;
}
