import { format, type LdapUrl, redact } from '@ldapurl/core';
import { parseFilter } from '@ldapurl/filter';
import type { Cancellation } from '../common/cancellation.js';
import { ANY, HOOK, type Kind, TEXT } from '../common/shape.js';
import type { Sink } from '../common/sink.js';
import { locateAll } from '../dispatch/call.js';
import type { Environment } from '../dispatch/environment.js';
import { ResolveError } from '../error.js';
import { isWorthAnother } from '../interceptors/race.js';
import { checkOptions, OPERATION_KINDS } from '../operations/options.js';
import type { Runner } from '../operations/runner.js';
import type { Urls } from '../policy/types.js';
import { examineAnswer } from './answer.js';
import { examineBase } from './base.js';
import { examineBind } from './bind.js';
import { excuseBase } from './direct-bind.js';
import { Examination } from './examination.js';
import { examineFilter } from './filter.js';
import { examineNames } from './names.js';
import { Connector, type Reached, type ServerFindings } from './reach.js';
import { readUrl, type Subject } from './reading.js';
import { examineServer } from './server.js';
import { suggest } from './suggestion.js';
import { type DiagnoseOptions, type Diagnosis, type DiagnosisStep, type Finding, STEP_NAMES } from './types.js';

const DIAGNOSE_KINDS: Record<keyof DiagnoseOptions, Kind> = {
  ...OPERATION_KINDS,
  as: TEXT,
  values: ANY,
  onStep: HOOK,
};

const MAX_SERVERS = 16;
const OVER = /* @__PURE__ */ new ResolveError('aborted', 'The diagnosis is over');

/** Takes one URL through the steps. */
class Doctor {
  readonly #steps: DiagnosisStep[] = [];
  /** Stops the probes that are still under way when the diagnosis ends. */
  readonly #probing: Cancellation;
  /** All that the steps have changed in the URL. */
  #mends: Partial<LdapUrl> | undefined;

  constructor(
    private readonly environment: Environment,
    private readonly options: DiagnoseOptions,
    private readonly sink: Sink,
  ) {
    this.#probing = sink.cancellation.fork();
  }

  async diagnose(url: Urls): Promise<Diagnosis> {
    const { as, values } = this.options;
    const { finding, subject } = readUrl(url, { as, values, extensions: this.environment.plugins });
    this.#report('url', finding);
    const connector = new Connector(this.environment, this.options, this.sink, this.#probing, !!subject?.login);
    let suggestion: string | undefined;
    try {
      const reached = subject && (await this.#reach(connector, subject.urls));
      if (reached) suggestion = await this.#examine(new Examination(reached, subject), subject);
    } catch (error) {
      if (!(error instanceof ResolveError) || this.sink.cancellation.reason) throw error;
      this.#report(this.#namesLeft[0] ?? 'answer', { status: 'error', message: error.message, error });
    } finally {
      this.#probing.cancel(OVER);
      connector.close();
    }
    for (const name of this.#namesLeft) this.#report(name, { status: 'skipped', message: 'Not reached' });
    return {
      ok: this.#steps.every(({ status }) => status !== 'error'),
      steps: this.#steps,
      ...(suggestion && { suggestion }),
    };
  }

  get #namesLeft(): DiagnosisStep['name'][] {
    return STEP_NAMES.slice(Math.max(...this.#steps.map(({ name }) => STEP_NAMES.indexOf(name))) + 1);
  }

  #report(name: DiagnosisStep['name'], { status, message, details, error }: Finding): void {
    if (this.sink.cancellation.reason) throw this.sink.cancellation.reason;
    const step = { name, status, message, ...(details && { details }) };
    this.#steps.push(step);
    this.options.onStep?.(step, error);
  }

  /** Tries every server, and gives the one that a search would use. A fault that a search gets past is only a warning. */
  async #reach(connector: Connector, urls: readonly LdapUrl[]): Promise<Reached | undefined> {
    const targets = await locateAll(urls, this.environment, this.#probing.fork());
    const servers = await Promise.all(targets.slice(0, MAX_SERVERS).map((target) => connector.examine(target)));
    const faultOf = ({ connection, tls }: ServerFindings) => [connection, tls].find(({ status }) => status === 'error');
    const isPassed = (server: ServerFindings) => {
      const fault = faultOf(server);
      return !!fault?.error && isWorthAnother(fault.error);
    };
    const decisive = servers.find((server) => !isPassed(server));
    for (const server of servers) {
      for (const name of ['connection', 'tls'] as const) {
        const isSoftened = server[name].status === 'error' && decisive && server !== decisive;
        this.#report(name, isSoftened ? { ...server[name], status: 'warning' } : server[name]);
      }
    }
    const chosen = decisive ?? servers.find(({ reached }) => reached);
    if (chosen?.tls.mend) this.#mends = chosen.tls.mend;
    return chosen?.reached;
  }

  async #step(name: DiagnosisStep['name'], examination: Examination, finding: Finding): Promise<boolean> {
    this.#report(name, finding);
    // Any of these mends could change who is let in.
    const mend = examination.usage.keepsSearch ? undefined : finding.mend;
    if (mend) {
      this.#mends = { ...this.#mends, ...mend };
      await examination.mend(mend);
    }
    return finding.status !== 'error' || mend !== undefined;
  }

  /** Gives the mended URL, if there is one and it finds entries. */
  async #examine(examination: Examination, subject: Subject): Promise<string | undefined> {
    // A server may show its root DSE only after the bind, so that is made first.
    const bind = await examineBind(examination);
    const isBound = bind.status !== 'error';
    const server =
      isBound || !examination.url.extensions
        ? await examineServer(examination)
        : ({ status: 'skipped', message: 'The bind failed' } as const);
    const canSearch = await this.#step('server', examination, server);
    this.#report('bind', bind);
    if (!isBound || !canSearch) return undefined;
    if (subject.login?.bindNameFor && !examination.reached.permission.credentials) {
      const message =
        'The login searches as the user, and the doctor does not have that password. To check the remaining steps, bind as such a user';
      this.#report('base', { status: 'skipped', message });
      return undefined;
    }

    const base = await examineBase(examination);
    const excuse = base.status === 'error' ? await excuseBase(examination, base) : undefined;
    const hasBase = (await this.#step('base', examination, excuse ?? base)) && !excuse;
    if (hasBase && (await examination.answer()).error?.code !== 'referral-not-followed') {
      const goesOn = await this.#step('names', examination, await examineNames(examination));
      // The tree of counts helps also where a name has no mend.
      const filter = await examineFilter(examination);
      await this.#step('filter', examination, goesOn ? filter : { ...filter, mend: undefined });
      this.#report('answer', await examineAnswer(examination, subject.isMended || !!this.#mends));
    }
    const { count, error } = await examination.answer();
    if (count === 0) return this.#tryGuesses(examination, subject);
    const isSound = !error || error.code === 'size-limit';
    if (!isSound || !(subject.isMended || this.#mends)) return undefined;
    return this.#show(suggest(subject, examination.url, this.#mends ?? {}));
  }

  async #tryGuesses(examination: Examination, { guesses }: Subject): Promise<string | undefined> {
    for (const { dn, attributes, scope, filter } of guesses.slice(0, 3)) {
      const wanted = { dn: dn ?? '', scope, filter: filter ? parseFilter(filter) : undefined };
      if ((await examination.probe(wanted)).entries.length > 0)
        return this.#show(format({ ...examination.url, dn, attributes, scope, filter }));
    }
    return undefined;
  }

  #show(text: string | undefined): string | undefined {
    return text && redact(text, { extensions: this.environment.plugins });
  }
}

export function diagnose(runner: Runner, url: Urls, options: DiagnoseOptions): Promise<Diagnosis> {
  return runner.run(
    'diagnose',
    (sink) => {
      checkOptions(options, DIAGNOSE_KINDS);
      return new Doctor(runner.environment, options, sink).diagnose(url);
    },
    options,
  );
}
