import { formatDn, LdapSyntaxError } from '@ldapurl/dn';
import { compileSelection } from '@ldapurl/filter';
import { explainEntry } from '@ldapurl/ldif';
import { findSelected } from './find.js';
import { Marks } from './marks.js';
import { type Question, type Reasons, type Row, STEP, type View } from './messages.js';
import { hasSecret, maskDn } from './secrets.js';
import type { Branch, Tree } from './tree.js';
import { evidenceOf, linesOf } from './values.js';

/** After this many rows, entries stay folded until the user unfolds them. */
const MAX_ROWS = 120;
/** The most lines of attributes under a match, and under the selected entry. */
const MAX_LINES = { match: 3, selected: 60 };

function drawRows(marks: Marks, { childLimits }: Question, selected: Branch | undefined): Row {
  const { tree, search, path, verdicts, matchesBelow } = marks;
  const select = search?.attributes && compileSelection(search.attributes);
  const towardsSelected = new Map<Branch, Branch>();
  for (let child = selected; child?.parent; child = child.parent) towardsSelected.set(child.parent, child);
  let left = MAX_ROWS;

  /** If not all children fit, those that lead to the base come first, and then those that lead to a result. */
  const pick = (children: readonly Branch[], limit: number) => {
    if (children.length <= limit) return children;
    const rank = (child: Branch) => (path.has(child) ? 0 : verdicts.has(child) || matchesBelow.has(child) ? 1 : 2);
    return [0, 1, 2]
      .flatMap((wanted) => children.filter((child) => rank(child) === wanted).slice(0, limit))
      .slice(0, limit);
  };
  const childrenOf = (branch: Branch) => {
    const needed = towardsSelected.get(branch);
    const isRelevant = !search || path.has(branch) || matchesBelow.has(branch);
    const limit = childLimits.get(branch.id) ?? (branch === tree.root || needed || (left > 0 && isRelevant) ? STEP : 0);
    if (limit === 0) return [];
    const picked = pick(branch.children, limit);
    return needed && !picked.includes(needed) ? [needed, ...picked] : picked;
  };
  const draw = (branch: Branch): Row => {
    const { id, entry, dn, parent } = branch;
    const verdict = verdicts.get(branch);
    const children = childrenOf(branch);
    left -= children.length;
    const returned = verdict === 'match' && select ? linesOf(select(entry.attributes), MAX_LINES.match) : [];
    return {
      id,
      dn: entry.dn,
      name: formatDn(maskDn(dn.slice(0, dn.length - (parent?.dn.length ?? 0)))) || 'The root entry',
      isBase: branch === marks.base,
      canBeBase: branch !== marks.base && !hasSecret(dn),
      isInScope: marks.inScope.has(branch),
      verdict,
      matchesBelow: matchesBelow.get(branch) ?? 0,
      lines: branch === selected ? linesOf(entry.attributes, MAX_LINES.selected) : returned,
      childCount: branch.children.length,
      children: children.map(draw),
    };
  };
  return draw(tree.root);
}

function reasonsFor({ entry }: Branch, { search, clauses }: Marks): Reasons | undefined {
  if (!search) return undefined;
  const { results, ...explanation } = explainEntry(search, clauses, entry);
  const marks = new Map(
    [...results].map(([text, result]) => [text, { outcome: result.outcome, evidence: evidenceOf(result) }]),
  );
  return { ...explanation, scope: search.scope, filter: search.filter, marks };
}

function viewOf(marks: Marks, question: Question, searchError?: string): View {
  const { tree } = marks;
  const { branch: selected, found } = findSelected(tree, question.selection);
  const root = drawRows(marks, question, selected);
  return {
    source: tree.source,
    entries: tree.branches.length,
    inScope: marks.inScope.size,
    matches: root.matchesBelow,
    hasBase: marks.hasBase,
    root,
    selected: selected && { id: selected.id, reasons: reasonsFor(selected, marks) },
    found,
    fileError: tree.error,
    searchError,
    warnings: [...new Set([...tree.warnings, ...marks.warnings])],
  };
}

/** Runs the question's search, unless `previous` already is its result. If it cannot be run, the view says why. */
export function answer(tree: Tree, question: Question, previous: Marks | undefined): { view: View; marks: Marks } {
  try {
    const marks = previous?.isFor(tree, question.search) ? previous : new Marks(tree, question.search);
    return { marks, view: viewOf(marks, question) };
  } catch (error) {
    if (!(error instanceof LdapSyntaxError)) throw error;
    const marks = new Marks(tree);
    return { marks, view: viewOf(marks, question, error.message) };
  }
}
