export interface LogTime {
  /** Seconds since 1970. */
  atS: number;
  /** The log's own time zone. */
  utcOffsetS: number;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const ZONE = String.raw`(?:[.,]\d+)?\s*(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?$`;
const APACHE_TIME = new RegExp(String.raw`^(\d\d?)/(\w{3})/(\d{4})[: ](\d\d):(\d\d):(\d\d)${ZONE}`);
const ISO_TIME = new RegExp(String.raw`^(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d):(\d\d)${ZONE}`);
/** The year 5138 in seconds, and 1973 in milliseconds. */
const MAX_SECONDS = 1e11;
/** An earlier date comes from a clock that had not been set. */
const FIRST_YEAR = 1993;

/** Reads Apache's form, ISO 8601, or a count since 1970 in any unit. With no zone, it is UTC. */
export function parseTime(time: string | number): LogTime | undefined {
  if (typeof time === 'number') {
    let atS = time;
    while (Number.isFinite(atS) && atS > MAX_SECONDS) atS /= 1000;
    return Number.isFinite(atS) && atS >= Date.UTC(FIRST_YEAR, 0) / 1000
      ? { atS: Math.floor(atS), utcOffsetS: 0 }
      : undefined;
  }
  const apache = APACHE_TIME.exec(time);
  const [, first, monthName = '', third, hour, minute, second, sign, zoneHours = 0, zoneMinutes = 0] =
    apache ?? ISO_TIME.exec(time) ?? [];
  const month = apache ? MONTHS.indexOf(monthName.toLowerCase()) : Number(monthName) - 1;
  const [year, day] = apache ? [Number(third), Number(first)] : [Number(first), Number(third)];
  if (!(year >= FIRST_YEAR && month >= 0 && month < 12 && day >= 1 && day <= 31 && Number(hour) <= 24))
    return undefined;
  const utcOffsetS = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return {
    atS: Date.UTC(year, month, day, Number(hour), Number(minute), Number(second)) / 1000 - utcOffsetS,
    utcOffsetS,
  };
}
