import type { Consumer } from '@ldapurl/core';
import { scan } from '@ldapurl/scan';
import { nearest } from '@ldapurl/text';
import { Exit, Stop } from '../exit.js';
import { REPORTS } from '../scan/reports.js';
import { RULES } from '../scan/rules.js';
import { sarif } from '../scan/sarif.js';
import { loadSettings, type SettingsFlags } from '../settings.js';
import { say, status } from '../terminal/say.js';
import { err, out } from '../terminal/screen.js';
import { count, countProblems } from '../terminal/text.js';

interface Flags extends SettingsFlags {
  readonly as?: Consumer;
  readonly exclude?: readonly string[];
  readonly ignore?: readonly string[];
  readonly quiet?: boolean;
  readonly settings?: boolean;
  readonly fix?: boolean;
  readonly dryRun?: boolean;
  readonly failOnWarnings?: boolean;
  readonly list?: boolean;
  readonly json?: boolean;
  readonly format?: 'text' | 'json' | 'sarif' | 'github';
}

const PROGRESS_MS = 500;

/** A misspelt code would leave its findings in. */
function checkCode(code: string): string {
  if (Object.hasOwn(RULES, code)) return code;
  const [near] = nearest(code, Object.keys(RULES), String);
  throw new Stop(
    Exit.Usage,
    `--ignore takes the code of a finding, and "${code}" is none${near ? `; did you mean ${near}?` : ''}`,
  );
}

export async function scanCommand(paths: readonly string[], flags: Flags): Promise<Exit> {
  const fix = flags.dryRun ? 'preview' : flags.fix ? 'write' : undefined;
  if (fix === 'write' && paths.includes('-'))
    throw new Stop(
      Exit.Usage,
      '--fix edits files in place, so it cannot mend standard input. Use --dry-run to see the mends',
    );
  const ignore = flags.ignore?.flatMap((codes) => codes.split(',')).map(checkCode);
  const { extensions } = await loadSettings(flags);
  const format = flags.list ? 'list' : flags.json ? 'json' : (flags.format ?? 'text');
  const report = { ...REPORTS, sarif }[format]();
  const total = { files: 0, urls: 0, settings: 0, mended: 0, failed: 0, skipped: 0, error: 0, warning: 0 };
  const settings = flags.settings && !flags.list;
  const counted = () => {
    const [files, urls] = [count(total.files, 'file'), count(total.urls, 'URL')];
    return settings ? `${files}, ${urls} and ${count(total.settings, 'setting')}` : `${files} and ${urls}`;
  };
  const progress = err.isTerminal ? setInterval(() => status(`${counted()} so far`), PROGRESS_MS) : undefined;
  const print = async (text = '') => {
    if (out.isTerminal) status();
    out.write(text);
    await out.drained();
  };
  const onSkip = () => void total.skipped++;
  try {
    for await (const event of scan(paths, {
      as: flags.as,
      exclude: flags.exclude,
      ignore,
      onSkip,
      extensions,
      fix,
      settings,
    })) {
      if (event.type === 'url') {
        total[event.setting ? 'settings' : 'urls']++;
        if (event.mend ?? event.replaced) total.mended++;
        const diagnostics = event.diagnostics.filter(({ severity }) => !flags.quiet || severity === 'error');
        for (const { severity } of diagnostics) total[severity]++;
        const text = report.url({ ...event, diagnostics });
        if (text) await print(text);
        // For text over a length limit, core returns no URL. Report that, or the list would silently be incomplete.
        if (format === 'list' && !event.input) {
          total.failed++;
          say('error', `${event.file}:${event.line}: ${event.diagnostics[0]?.message}`);
        }
      } else if (event.error) {
        total.failed++;
        say('error', event.error);
        await print(report.failure?.(event.file, event.error));
      } else {
        total.files++;
      }
    }
  } finally {
    clearInterval(progress);
    status();
  }
  await print(report.end?.());
  if (format === 'text' || format === 'github') {
    const outcomes = [
      (total.failed === 0 || total.error + total.warning > 0) &&
        (flags.quiet ? count(total.error, 'error') : countProblems(total)),
      fix && `${total.mended} ${fix === 'write' ? 'mended' : 'to mend'}`,
      total.skipped > 0 && `${count(total.skipped, 'path')} skipped`,
      total.failed > 0 && `${count(total.failed, 'path')} failed`,
    ];
    await print(`${counted()} checked: ${outcomes.filter(Boolean).join(', ')}\n`);
  }
  const faults = format === 'list' ? 0 : total.error + (flags.failOnWarnings ? total.warning : 0);
  return faults + total.failed > 0 ? Exit.Invalid : Exit.Done;
}
