import { isAbsolute, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DiagnosticCode } from '@ldapurl/core';
import { version } from '../../package.json';
import { toJson } from '../terminal/text.js';
import { inWords, type Report } from './reports.js';
import { RULES } from './rules.js';

const SCHEMA = 'https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json';

function locationsOf(file: string, region?: object) {
  const uri = isAbsolute(file) ? pathToFileURL(file).href : file.split(sep).map(encodeURIComponent).join('/');
  return [{ physicalLocation: { artifactLocation: { uri }, region } }];
}

/** GitHub shows the short description as an alert's title, and the help below it. */
function ruleOf(id: DiagnosticCode) {
  const [title, cure] = RULES[id];
  const silence = `To silence it, put the comment "ldapurl-ignore ${id}" above the setting, or pass --ignore ${id}.`;
  return {
    id,
    shortDescription: { text: title },
    fullDescription: { text: `${title}. ${cure}.` },
    help: { text: `${cure}. ${silence}` },
  };
}

/** SARIF 2.1.0. The results come first, so that they stream. */
export function sarif(): Report {
  const codes = new Set<DiagnosticCode>();
  const failures: object[] = [];
  let start = `{"$schema":"${SCHEMA}","version":"2.1.0","runs":[{"results":[`;
  return {
    url(found) {
      const locations = locationsOf(found.file, { startLine: found.line, startColumn: found.column });
      return found.diagnostics
        .map((each) => {
          const lead = start || ',';
          start = '';
          codes.add(each.code);
          // In SARIF's messages, single braces mark an argument.
          const text = inWords(found, each).replace(/[{}]/g, '$&$&');
          return `${lead}\n${toJson({ ruleId: each.code, level: each.severity, message: { text }, locations })}`;
        })
        .join('');
    },
    failure(file, text) {
      failures.push({ level: 'error', message: { text }, locations: locationsOf(file) });
      return '';
    },
    end() {
      const rest = {
        tool: { driver: { name: 'ldapurl', version, rules: [...codes].map(ruleOf) } },
        columnKind: 'utf16CodeUnits',
        invocations: [{ executionSuccessful: failures.length === 0, toolExecutionNotifications: failures }],
      };
      return `${start}\n],${toJson(rest).slice(1)}]}\n`;
    },
  };
}
