import { exec } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Connect, Plugin } from 'vite';

const ADVICE = 'Run "npm run docs" to build the formatted manual and the API reference, and then reload.';
const REFERENCE = '/api/index.html';
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
};

const isFile = (path: string) => statSync(path, { throwIfNoEntry: false })?.isFile() === true;

interface Answer {
  readonly status: number;
  readonly type?: string;
  readonly body: string | Uint8Array;
}

const BUILDING: Answer = {
  status: 202,
  type: TYPES['.html'],
  body: `<!doctype html><html lang="en"><meta http-equiv="refresh" content="2"><title>API reference</title>
<p>The API reference is being built by "npm run docs". It will appear here when it is ready.</p>`,
};

/** Runs `npm run docs`, one run at a time. A run that fails is reported, and is not repeated. */
function builderOf(workspace: string): { isRunning: () => boolean; start: () => Answer } {
  let isRunning = false;
  let output: string | undefined;
  return {
    isRunning: () => isRunning,
    start() {
      if (output !== undefined) return { status: 500, body: `The API reference was not built. ${ADVICE}\n\n${output}` };
      if (!isRunning)
        exec('npm run docs', { cwd: workspace }, (error, stdout) => {
          isRunning = false;
          if (!isFile(join(workspace, 'site', REFERENCE))) output = stdout + (error?.message ?? '');
        });
      isRunning = true;
      return BUILDING;
    },
  };
}

function respond(workspace: string, path: string): Answer {
  const built = join(workspace, 'site', path);
  if (isFile(built)) return { status: 200, type: TYPES[extname(built)], body: readFileSync(built) };
  const name = /^\/api\/documents\/([a-z-]+)\.html$/.exec(path)?.[1];
  const source = name && join(workspace, 'docs', `${name}.md`);
  if (!source || !isFile(source)) return { status: 404, body: `This page has not been built. ${ADVICE}\n` };
  return { status: 200, body: `This is the source, docs/${name}.md. ${ADVICE}\n\n${readFileSync(source, 'utf8')}` };
}

/**
 * Makes the page's links to `api/` work on Vite's servers. They are served from the `site` folder if `npm run docs` has
 * written it. Otherwise a page of the manual is served as its Markdown source, and the API reference is built
 * when it is first asked for.
 */
export function serveManual(workspace: string): Plugin {
  const builder = builderOf(workspace);
  const handle: Connect.NextHandleFunction = (request, response, next) => {
    // Parsing resolves "..", so a path that still starts with /api/ cannot leave that folder.
    const { pathname } = new URL(`http://localhost${request.url}`);
    if (!pathname.startsWith('/api/')) return next();
    const needsBuild = pathname === REFERENCE && (builder.isRunning() || !isFile(join(workspace, 'site', REFERENCE)));
    const answer = needsBuild ? builder.start() : respond(workspace, pathname);
    const { status, type = 'text/plain; charset=utf-8', body } = answer;
    response.writeHead(status, { 'Content-Type': type }).end(body);
  };
  return {
    name: 'serve-manual',
    configureServer: ({ middlewares }) => void middlewares.use(handle),
    configurePreviewServer: ({ middlewares }) => void middlewares.use(handle),
  };
}
