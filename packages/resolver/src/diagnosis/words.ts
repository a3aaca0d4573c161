const MAX_LISTED = 5;
const MAX_SHOWN = 200;

export const clip = (text: string): string =>
  text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN).replace(/\p{Surrogate}$/u, '')}…` : text;

/** DNs have commas in them, so a list of them is separated by semicolons. */
export function listOf(items: readonly string[], most = MAX_LISTED): string {
  const shown = items.slice(0, most).map(clip);
  const more = items.length > most ? ` and ${items.length - most} more` : '';
  return shown.join(shown.some((item) => item.includes(',')) ? '; ' : ', ') + more;
}

export const entries = (count: number): string => `${count.toLocaleString('en')} ${count === 1 ? 'entry' : 'entries'}`;

export const sentences = (...parts: readonly (string | false | undefined)[]): string =>
  parts.filter(Boolean).join('. ');
