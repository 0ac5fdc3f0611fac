// The right-hand side of the main tool: the tabs, the choice of run and score, and the tab in view.

import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Shown } from "./engine/types";
import { Problems } from "./Problems";
import { peakOfAnswer } from "./results/chosen";
import { DataTab } from "./results/DataTab";
import { figureMap } from "./results/figureMap";
import { MapTab } from "./results/MapTab";
import { Readings } from "./results/Readings";
import { Scores } from "./results/Scores";
import { Staleness } from "./results/Staleness";
import { activity } from "./state/activity";
import { adding } from "./state/files";
import { entries } from "./state/form";
import { report } from "./state/problem";
import { result, resultNumber, runNumber, showRun, showScore } from "./state/result";
import { numberOnShow, runs } from "./state/runs";
import { chosenTab, showsOverview, type Tab } from "./state/tabs";
import { useAsync } from "./useAsync";
import { cursor } from "./viewer/view";
import { Welcome } from "./Welcome";
import { type Options, Select } from "./widgets/fields";
import { Tabs } from "./widgets/Tabs";

const TABS: Options<Tab> = [
  ["data", "Data"],
  ["map", "Map"],
  ["models", "Models"],
  ["checks", "Checks"],
  ["paper", "Paper"],
];

/** Only the Data tab has anything to show before there is a result, and the Models tab needs a model. */
const isEmpty = (tab: Tab): boolean =>
  tab === "models" ? !result.value?.summary.models?.length : tab !== "data" && !result.value;

function ScoreChoice({ shown: { among }, tab }: { shown: Shown; tab: Tab }): JSX.Element | null {
  if (!among) return null;
  const [{ scores }, chosen] = among;
  const options = scores.flatMap(({ name, error }, place): Options<string> => (error ? [] : [[`${place}`, name]]));
  const hasOverview = tab === "map";
  return (
    <Select
      label="Result for"
      value={hasOverview && showsOverview.value ? undefined : `${chosen}`}
      none={hasOverview ? `All ${scores.length} tests` : undefined}
      options={options}
      onChange={(place) => (place === undefined ? (showsOverview.value = true) : showScore(Number(place)))}
    />
  );
}

function RunChoice(): JSX.Element | null {
  const latest = runs.value.at(-1)?.number;
  if (runs.value.length < 2) return null;
  const show = (wanted?: string): void =>
    runs.value.filter(({ number }) => `${number}` === wanted).forEach((run) => void showRun(run).catch(report));
  const options: Options<string> = runs.value.map(({ number }) => [`${number}`, `${number} of ${latest}`]);
  return <Select label="Run" value={`${numberOnShow.value}`} options={options} onChange={show} />;
}

function TabInView({ tab }: { tab: Tab }): JSX.Element | null {
  const shown = result.value;
  const later = useAsync(() => import("./results/laterTabs"), []);
  if (!shown && activity.value) return <p class="placeholder">Analysing…</p>;
  if (!shown) return <DataTab />;
  switch (tab) {
    case "data":
      // Results that were opened without their data still say how those were read.
      return entries.value.length || adding.value ? <DataTab /> : <Readings readings={shown.summary.readings ?? []} />;
    case "map":
      if (shown.among && showsOverview.value) return <Scores key={runNumber.value} overview={shown.among[0]} />;
      return <MapTab key={resultNumber.value} shown={shown} />;
    case "models":
      return later ? <later.ModelsTab key={resultNumber.value} shown={shown} /> : null;
    case "checks":
      return later ? <later.ChecksTab key={resultNumber.value} shown={shown} /> : null;
    case "paper":
      return later ? <later.PaperTab key={resultNumber.value} shown={shown} /> : null;
  }
}

export function Workspace(): JSX.Element {
  const content = useRef<HTMLDivElement>(null);
  const shown = result.value;
  const tab = isEmpty(chosenTab.value) ? (shown ? "map" : "data") : chosenTab.value;
  // The Data and the Models tab move the crosshair to their own maps, so it comes back to the answer after them.
  const isOfAnswer = tab !== "data" && tab !== "models";
  useLayoutEffect(
    () => void (shown && isOfAnswer && !figureMap.peek() && (cursor.value = peakOfAnswer(shown))),
    [resultNumber.value, isOfAnswer],
  );
  useEffect(() => content.current?.scrollTo(0, 0), [tab, runNumber.value]);
  // On a phone the result lies beneath the form.
  useEffect(() => void (result.peek() && content.current?.parentElement?.scrollIntoView()), [runNumber.value]);
  if (!shown && entries.value.length === 0 && !adding.value && !activity.value)
    return (
      <div class="content">
        <Problems />
        <Welcome />
      </div>
    );
  return (
    <div class="workspace">
      <div class="tab-bar">
        <Tabs
          label="Workspace"
          value={tab}
          options={TABS}
          isDisabled={isEmpty}
          onChange={(to) => (chosenTab.value = to)}
        />
        {shown && tab !== "data" && !activity.value && (
          <div class="row">
            <ScoreChoice shown={shown} tab={tab} />
            <RunChoice />
          </div>
        )}
      </div>
      <div class="content" role="tabpanel" aria-label={TABS.find(([known]) => known === tab)?.[1]} ref={content}>
        {shown && tab !== "data" && <Staleness />}
        <Problems />
        <TabInView tab={tab} />
      </div>
    </div>
  );
}
