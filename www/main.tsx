import { type JSX, render } from "preact";
import { Analyse } from "./Analyse";
import { call, catalogue } from "./engine/client";
import { messageOf, plural } from "./format";
import { isEmbedded, reloadsForIsolation } from "./hosting/isolation";
import { Manual } from "./manual/Manual";
import { Privacy } from "./Privacy";
import { route } from "./route";
import { loadTemplate } from "./state/backdrop";
import { droppedFiles } from "./state/dropped";
import { addFiles } from "./state/files";
import { askBeforeLeaving } from "./state/leaving";
import { problem } from "./state/problem";
import { useAsync } from "./useAsync";
import "./styles/base.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/messages.css";
import "./styles/results.css";
import "./styles/workspace.css";
import "./styles/viewer.css";
import "./styles/sheet.css";
import "./styles/reading.css";
import "./styles/narrow.css";

/** The lessons are fetched when they are first opened, which keeps them out of the first load. */
function Course({ name }: { name?: string }): JSX.Element | null {
  const Learn = useAsync(() => import("./learn/Learn"), [])?.Learn;
  return Learn ? <Learn name={name} /> : null;
}

function Page({ path: [page, name, part] }: { path: (string | undefined)[] }): JSX.Element {
  if (page === "learn") return <Course name={name} />;
  if (page === "manual") return <Manual name={name} section={part} />;
  return page === "privacy" ? <Privacy /> : <Analyse />;
}

function App(): JSX.Element {
  const path = route.value.replace(/^#|\?.*/g, "").split("/");
  const current = ["learn", "manual", "privacy"].find((page) => page === path[0]) ?? "";
  if (isEmbedded)
    return (
      <main>
        <Page path={["learn", path[1]]} />
      </main>
    );
  const threads = catalogue.value?.threads;
  const link = (target: string, text: string): JSX.Element => (
    <a href={`#${target}`} aria-current={target === current && "page"}>
      {text}
    </a>
  );
  return (
    <>
      <header>
        <h1>Voxsift</h1>
        <nav aria-label="Pages">
          {link("", "Analyse")}
          {link("learn", "Learn")}
          {link("manual", "Manual")}
          {link("privacy", "Privacy")}
        </nav>
        <small id="threads">
          {threads &&
            (crossOriginIsolated
              ? plural(threads, "thread")
              : "Running on one thread, as the browser allows no more here")}
        </small>
      </header>
      <main>
        <Page path={path} />
      </main>
    </>
  );
}

async function start(root: HTMLElement): Promise<void> {
  if (await reloadsForIsolation()) return;
  addEventListener("beforeunload", askBeforeLeaving);
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    if (!event.dataTransfer?.types.includes("Files")) return;
    location.hash = "";
    void addFiles(droppedFiles(event.dataTransfer));
  });
  root.replaceChildren();
  render(<App />, root);
  try {
    await call((api) => api.memoryBytes());
  } catch (error) {
    problem.value = `Voxsift could not start (${messageOf(error)}). It needs a current Chrome, Edge, Firefox or Safari.`;
    return;
  }
  await loadTemplate().catch(
    () =>
      (problem.value =
        "The brain template could not be loaded, so maps are shown without it. Reload the page to try again."),
  );
}

const root = document.getElementById("app");
if (root) void start(root);
