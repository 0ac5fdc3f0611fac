import type { JSX } from "preact";
import atlasNotice from "../src/study/harvard_oxford/NOTICE.txt?raw";
import niivueLicence from "./assets/NIIVUE-LICENSE.txt?raw";
import notice from "./assets/ICBM-NOTICE.txt?raw";

export function Privacy(): JSX.Element {
  return (
    <article class="content reading stack roomy" tabIndex={0}>
      <h2>Privacy, for a data protection officer</h2>
      <p>
        Voxsift is a program that runs inside this browser tab. The server only hands out the program's own files.
        Images, tables and results are never sent to it or to anyone else.
      </p>
      <h3>What happens to the data</h3>
      <ul>
        <li>
          Files that the user adds are read from their disk into the tab's memory, and are gone when the tab closes.
        </li>
        <li>
          No data go into cookies, browser storage, caches or addresses. The only cache holds the program, for offline
          use.
        </li>
        <li>There are no analytics, accounts, outside fonts or outside scripts.</li>
        <li>
          Results are saved only when the user asks. The results zip names the input files, and lists each subject with
          its scores; the report does not, unless the user chooses so.
        </li>
      </ul>
      <h3>How to verify it</h3>
      <ul>
        <li>Load the page, disconnect the computer from the network, and run an analysis. It works all the same.</li>
        <li>
          Watch the Network panel of the browser's developer tools during an analysis. The only requests are for the
          program's own atlas, manual and 3D view, once each.
        </li>
        <li>
          Read the Content-Security-Policy at the top of the page's source. The browser enforces it, and it allows no
          connection to another origin.
        </li>
        <li>
          Or use <code>voxsift.html</code>, the whole program in one file, on a computer with no network at all.
        </li>
      </ul>
      <h3>The brain template</h3>
      <small>{notice}</small>
      <h3>The atlas</h3>
      <small>{atlasNotice}</small>
      <h3>The 3D view, by NiiVue</h3>
      <small>{niivueLicence}</small>
    </article>
  );
}
