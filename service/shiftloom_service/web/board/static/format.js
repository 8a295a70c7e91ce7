// Numbers, dates and names as text.

const NUMBERS = [0, 1, 2].map((digits) => new Intl.NumberFormat(undefined, { maximumFractionDigits: digits }));

export const number = (value, digits = 0) => NUMBERS[digits].format(value);
/** An amount, with the sign of the site's currency if it has one. */
export const money = (value, currency, options = { maximumFractionDigits: 0 }) =>
  value.toLocaleString(undefined, { ...(currency && { style: "currency", currency }), ...options });
export const signed = (value, currency) =>
  money(value, currency, { minimumFractionDigits: 0, maximumFractionDigits: 2, signDisplay: "exceptZero" });
export const percent = (share, digits = 1) => `${number(share * 100, digits)}%`;
export const hours = (minutes) => `${number(minutes / 60, 2)} h`;
export const count = (many, one, several = `${one}s`) => `${number(many)} ${many === 1 ? one : several}`;
export const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase());
export const words = (code) => sentence(code.replaceAll(/[_.]/g, " "));
export const sum = (values) => values.reduce((total, value) => total + value, 0);

const dates = (options) => new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC" });
const SHORT = dates({ weekday: "short", day: "numeric" });
const MEDIUM = dates({ weekday: "short", day: "numeric", month: "short" });
const FULL = dates({ day: "numeric", month: "short", year: "numeric" });

export const shortDate = (date) => SHORT.format(new Date(date));
export const mediumDate = (date) => MEDIUM.format(new Date(date));
export const dateRange = (first, last) => FULL.formatRange(new Date(first), new Date(last));
export const daysAfter = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);
export const weekName = (first) =>
  dates({ day: "numeric", month: "short" }).formatRange(new Date(first), new Date(daysAfter(first, 6)));
