/** Text that means something to JSON, a URL, a key, a log line or a terminal. */
export const AWKWARD = `a "quoted" 'b' \\ #1 / ?x=%2F& \n\t\u0000\u001b[31m\u2028 é 🎉 __proto__`;
