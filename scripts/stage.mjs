// Adds to an unpacked copy of a package what its folder in the checkout lacks: its manual, and the repository's address.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';

/** Code is matched too, so that text in it that looks like a link is left alone. */
const CODE_OR_LINK = /^```[\s\S]*?^```|`[^`]*`|!?\[((?:[^[\]`]|`[^`]*`)*)\]\(([^)#\s]*)(#[^)\s]*)?\)/gm;
const MANUAL = /^(?:docs\/.*|SECURITY)\.md$/;

/** The repository that a GitHub workflow runs in. Outside a workflow there is none. */
export function repositoryOf({ GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: name, GITHUB_SHA: commit = 'HEAD' }) {
  return server && name ? { url: `${server}/${name}`, commit } : undefined;
}

/**
 * Copies the README of `folder` into `copy`, with each page of the manual that its links reach. A link to any other file,
 * such as a test or a picture, goes to the repository, or becomes plain text if there is none.
 */
export function stage({ root, folder, copy, repository }) {
  // The loop also visits the pages that are added while it runs.
  const places = new Map([[`${folder}/README.md`, 'README.md']]);
  for (const [page, place] of places) {
    const relink = (match, text, path, anchor = '') => {
      if (!path || /^[a-z]+:/i.test(path)) return match;
      const target = posix.join(posix.dirname(page), path);
      if (!existsSync(join(root, target))) throw new Error(`${page} links to ${path}, which does not exist.`);
      if (MANUAL.test(target)) places.set(target, target);
      const linkTo = (address) => `[${text}](${address}${anchor})`;
      if (places.has(target)) return linkTo(posix.relative(posix.dirname(place), places.get(target)));
      return repository ? linkTo(`${repository.url}/blob/${repository.commit}/${target}`) : text;
    };
    const content = readFileSync(join(root, page), 'utf8');
    mkdirSync(dirname(join(copy, place)), { recursive: true });
    writeFileSync(join(copy, place), content.replace(CODE_OR_LINK, relink));
  }

  const manifest = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
  manifest.files = [...manifest.files, ...places.values()];
  // npm accepts provenance only if this names the repository whose workflow publishes the package.
  if (repository) manifest.repository = { type: 'git', url: `git+${repository.url}.git` };
  writeFileSync(join(copy, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}
