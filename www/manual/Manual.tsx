// The pages of docs/, which the build has turned into HTML.

import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useAsync } from "../useAsync";

export function Manual({ name, section }: { name?: string; section?: string }): JSX.Element {
  // The text is fetched when it is first read, which keeps it out of the first load.
  const pages = useAsync(() => import("virtual:manual"), [])?.pages ?? [];
  const page = pages.find((known) => known.name === name) ?? pages[0];
  const article = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const heading = document.getElementById(`manual-${section}`);
    (heading ?? article.current)?.scrollIntoView();
  }, [page, section]);
  return (
    <div class="columns">
      <nav class="side contents" aria-label="Manual">
        <ul>
          {pages.map((known) => (
            <li key={known.name}>
              <a href={`#manual/${known.name}`} aria-current={known === page && "page"}>
                {known.title}
              </a>
            </li>
          ))}
        </ul>
      </nav>
      <div class="content reading" tabIndex={0}>
        <article class="manual" ref={article} dangerouslySetInnerHTML={{ __html: page?.html ?? "" }} />
      </div>
    </div>
  );
}
