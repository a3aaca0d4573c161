import { ClauseCounter } from '@ldapurl/ldif';
import type { Marks } from './marks.js';
import type { Question, Reply } from './messages.js';
import { readTree, type Tree } from './tree.js';
import { answer } from './view.js';

/** Counting pauses this often, to let a newer question in. */
const SLICE_MS = 20;

let tree: Tree;
let refusal: string | undefined;
let marks: Marks | undefined;
let counter = new ClauseCounter([]);
let latest: Question | undefined;

const send = (reply: Reply) => postMessage(reply);
const pause = () => new Promise((resolve) => setTimeout(resolve));

/** Runs steps for one slice of time, and returns whether they are all done. */
function runSlice(steps: Iterator<void>): boolean {
  const end = performance.now() + SLICE_MS;
  while (performance.now() < end) if (steps.next().done) return true;
  return false;
}

/** Sends the counts as they finish. A newer question ends the counting. */
async function sendCounts(question: Question, { candidates, clauses, inScope }: Marks): Promise<void> {
  if (!counter.isFor(candidates)) counter = new ClauseCounter(candidates);
  const steps = counter.count(clauses);
  let sent: number | undefined;
  while (question === latest) {
    const isDone = runSlice(steps);
    const byClause = counter.countsOf(clauses);
    const counts = { among: candidates.length, excluded: inScope.size - candidates.length, byClause };
    if (byClause.size !== sent) send({ counts });
    if (isDone) return;
    sent = byClause.size;
    await pause();
  }
}

// The page's first question has the example file. It sends no further question until it has the view for the last one.
addEventListener('message', async ({ data: question }: MessageEvent<Question>) => {
  try {
    latest = question;
    if (question.file) {
      const read = await readTree(question.file);
      if ('refusal' in read) refusal = read.refusal;
      else [tree, refusal] = [read, undefined];
    }
    const answered = answer(tree, question, marks);
    marks = answered.marks;
    send({ view: { ...answered.view, refusal } });
    // If the user has typed meanwhile, the page now sends its next question, and these counts are not needed.
    await pause();
    if (question === latest && answered.marks.search) await sendCounts(question, answered.marks);
  } catch (error) {
    reportError(error);
  }
});
