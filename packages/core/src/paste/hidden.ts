import { findCredentials, findSecrets, hide, type RedactOptions, redact, tailOf } from '../redact.js';
import { findUrls } from './line.js';
import type { Subject } from './subject.js';

/** What follows the URL and may be the rest of a secret. After a host and its port, it is other text. */
const tailAfter = ({ written, after }: Subject) => (/\/\/[\w.-]*:\d*$/.test(written) ? '' : tailOf(after));

/** The subject with its secrets hidden, or the same subject if it has none. Make all that is printed from this. */
export function withoutSecrets(subject: Subject, options?: RedactOptions): Subject {
  const { written, line } = subject;
  // Text with no URL in it could be any line of a file, so passwords among its words are hidden too.
  const isUrl = line.kind !== 'bare' || findUrls(written).length > 0;
  const secrets = findSecrets(written + tailAfter(subject), options).filter(([start]) => start <= written.length);
  const hidden = isUrl ? hide(written, secrets) : redact(written, options);
  return hidden === written ? subject : subject.replaced(hidden);
}

/** Whether the URL may have credentials beside its host. A repair would take them for a DN, and so publish them. */
export function mayHoldCredentials(subject: Subject): boolean {
  const { written } = subject;
  return findCredentials(written + tailAfter(subject)).some(([start]) => start <= written.length);
}
