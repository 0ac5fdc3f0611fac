// The corrections. Everything here is read from the core's catalogue.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, catalogue } from "../engine/client";
import type { Assurance, Correction, Method, Setting, SettingValue } from "../engine/types";
import { Help } from "../manual/Help";
import { analysis, chosen, draft, edit, editInput, idOf, isExploratory, methodOf, namesOf, suits } from "../state/form";
import { preview } from "../state/preview";
import { useAsync } from "../useAsync";
import { Check, Folded, NumberField, type Options, Select, whole } from "../widgets/fields";
import { Badge } from "./Badge";
import { inFormWords, LABELS } from "./labels";

const NUMBER = "a number";

function add(method: string): void {
  const { corrections } = chosen.value;
  const taken = (id: string): boolean => corrections.some((other) => idOf(other) === id);
  let id = method;
  for (let copy = 2; taken(id); copy++) id = `${method}_${copy}`;
  // TFCE is several times as fast if its large p-values, which nobody reports, may be upper bounds.
  const settings = method === "tfce" ? { exact_up_to: 0.1 } : {};
  edit({ corrections: [...corrections, { id, method, ...settings }] });
  setTimeout(() => document.querySelector(".side .card:last-child")?.scrollIntoView({ block: "nearest" }));
}

/** A choice arrives as text; the analysis file has it as JSON. */
function typed(choice: string): SettingValue {
  return choice === "true" || choice === "false" ? choice === "true" : /^\d+$/.test(choice) ? Number(choice) : choice;
}

function SettingField({
  setting,
  value,
  onChange,
}: {
  setting: Setting;
  value?: SettingValue;
  onChange: (value?: SettingValue) => void;
}): JSX.Element {
  const [{ label, range, choices, file }, current] = [setting, value ?? setting.default ?? undefined];
  if (choices.includes("true")) return <Check label={label} value={current === true} onChange={onChange} />;
  const number = (text: string): JSX.Element => (
    <NumberField
      label={text}
      value={typeof current === "number" ? current : undefined}
      placeholder="automatic"
      onChange={onChange}
    />
  );
  if (choices.length === 0 && !file) return number(label);
  const isNumber = Boolean(range) && typeof current === "number";
  const options: Options<string> = [...choices, ...(range ? [NUMBER] : []), ...(file ? namesOf("image") : [])].map(
    (choice) => [choice, choices.includes(choice) ? choice.replaceAll("_", " ") : choice],
  );
  const start = typeof setting.default === "number" ? setting.default : setting.whole ? 4 : 0.5;
  return (
    <>
      <Select
        label={label}
        value={isNumber ? NUMBER : current?.toString()}
        options={options}
        none={setting.default === null && !setting.required ? "Default" : undefined}
        onChange={(choice) => onChange(choice === NUMBER ? start : choice && typed(choice))}
      />
      {isNumber && number(`Value of ${setting.key}`)}
    </>
  );
}

/** The labels that these corrections would have in the results of the present analysis. */
function useAssurances(corrections: Correction[]): (Assurance | null)[] {
  const { format, input, test } = analysis.value;
  const request = {
    format,
    input: { kind: input.kind, contrasts: input.contrasts, regions: input.regions },
    test,
    corrections,
  };
  return useAsync(() => call((api) => api.assurances(request)), [JSON.stringify(request), preview.value]) ?? [];
}

/** WABH is meant to weigh rarely lesioned voxels, which a minimum overlap leaves out. */
function OverlapOffer(): JSX.Element | null {
  const { kind, min_subjects } = draft.value.input;
  if (kind !== "lesions" || min_subjects === 1) return null;
  return (
    <p class="note">
      WABH is meant to weigh every voxel with a lesion, and marks few as inconclusive otherwise.{" "}
      <button class="link" onClick={() => editInput({ min_subjects: 1 })}>
        Set the minimum overlap to 1
      </button>
    </p>
  );
}

function Card({ correction, method }: { correction: Correction; method: Method }): JSX.Element {
  const [assurance] = useAssurances([correction]);
  const isOwn = (other: Correction): boolean => idOf(other) === idOf(correction);
  const remove = (): void => edit({ corrections: chosen.value.corrections.filter((other) => !isOwn(other)) });
  const set = (key: string, value?: SettingValue): void =>
    edit({ corrections: chosen.value.corrections.map((other) => (isOwn(other) ? { ...other, [key]: value } : other)) });
  const offersGate = draft.value.input.kind !== "map" && (correction.gate === true || isExploratory(correction));
  const title =
    correction.id && correction.id !== method.name
      ? `${method.title}: ${correction.id.replace(`${method.name}_`, "")}`
      : method.title;
  return (
    <li class="card stack">
      <div class="row spread">
        <h3>
          {title} {assurance && <Badge guarantee={assurance.guarantee} />}
        </h3>
        <button class="link" aria-label={`Remove ${title}`} onClick={remove}>
          Remove
        </button>
      </div>
      <small>{method.sentence}</small>
      {assurance?.obstacle_phrases && (
        <p class="warning">This cannot run on your study. {inFormWords(assurance.obstacle_phrases)}</p>
      )}
      {assurance?.guarantee === "exploratory" && <p class="warning">{assurance.basis}</p>}
      {offersGate && <Check label={LABELS.gate} value={correction.gate === true} onChange={(on) => set("gate", on)} />}
      {method.name === "permutation_fwer" && draft.value.input.kind === "images" && (
        <Check
          label="Also compute the ladder of v, which takes longer"
          value={draft.value.ladder !== false}
          onChange={(ladder) => edit({ ladder })}
        />
      )}
      {method.name === "wabh" && <OverlapOffer />}
      {method.name === "bh" && preview.value?.levels && (
        <p class="warning">
          These p-values are rounded to {preview.value.levels} levels.{" "}
          <button class="link" onClick={() => add("binned_eb")}>
            Add binned empirical Bayes
          </button>
          , which is made for that.
        </p>
      )}
      <Folded title={`Level ${correction.level ?? 0.05}, settings and source`}>
        <NumberField
          label={`Level: the ${method.controls}`}
          value={correction.level ?? 0.05}
          onChange={(level) => set("level", level)}
        />
        {method.settings.map((setting) => (
          <SettingField
            key={setting.key}
            setting={setting}
            value={correction[setting.key]}
            onChange={(value) => set(setting.key, value)}
          />
        ))}
        <small>
          {assurance?.guarantee !== "exploratory" && assurance?.basis} {method.citation && `${method.citation}.`}
        </small>
      </Folded>
    </li>
  );
}

/** Whether each word that was typed occurs in the method's names, its question, its description or its source. */
function matches({ name, title, question, sentence, controls, citation }: Method, typed: string): boolean {
  const initials = controls.match(/\b\w/g)?.join("");
  const text = [name, title, question, sentence, controls, initials, citation].join(" ").toLowerCase();
  return typed
    .toLowerCase()
    .split(/[\s-]+/)
    .every((word) => text.includes(word));
}

function Chooser(): JSX.Element {
  const [typed, setTyped] = useState("");
  const offered = (catalogue.value?.methods ?? []).map(([method]) => method).filter(suits);
  const assurances = useAssurances(offered.map(({ name }) => ({ method: name })));
  const questions = [...new Set(offered.map((method) => method.question))];
  const offer = (method: Method): JSX.Element => {
    const assurance = assurances[offered.indexOf(method)];
    return (
      <li key={method.name}>
        <button class="link" onClick={() => add(method.name)}>
          Add {method.title}
        </button>{" "}
        {assurance && <Badge guarantee={assurance.guarantee} />}
        <small>
          {method.sentence} {method.citation && `${method.citation}.`}
        </small>
      </li>
    );
  };
  const isInTitle = ({ title }: Method): number => Number(title.toLowerCase().includes(typed.trim().toLowerCase()));
  const found = offered.filter((method) => matches(method, typed)).sort((a, b) => isInTitle(b) - isInTitle(a));
  return (
    <Folded title="Add another correction">
      <input
        type="search"
        aria-label="Find a correction by name"
        placeholder="Find by name, such as TFCE or Holm"
        value={typed}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
      {typed && <ul class="stack">{found.map(offer)}</ul>}
      {typed && found.length === 0 && <small>No correction of that name suits this study.</small>}
      {!typed &&
        questions.map((question) => (
          <details key={question} class="question">
            <summary>{question}</summary>
            <ul class="stack">{offered.filter((method) => method.question === question).map(offer)}</ul>
          </details>
        ))}
    </Folded>
  );
}

export function CorrectionsStep(): JSX.Element {
  const { input, permutations, seed, error_check, corrections } = draft.value;
  const left = corrections.filter((correction) => !analysis.value.corrections?.map(idOf).includes(idOf(correction)));
  return (
    <section class="stack" aria-labelledby="corrections">
      <div class="row">
        <h2 id="corrections">Corrections</h2>
        <Help about="choosing a correction" at="advice/corrections" />
      </div>
      <ul class="stack">
        {analysis.value.corrections?.map((correction) => {
          const method = methodOf(correction.method);
          return method && <Card key={idOf(correction)} correction={correction} method={method} />;
        })}
      </ul>
      {left.length > 0 && (
        <small>
          Left out, as they do not apply to this study: {left.map(({ method }) => methodOf(method)?.title).join(", ")}.
        </small>
      )}
      <Chooser />
      {input.kind !== "map" && (
        <Folded title="Permutations and seed">
          <NumberField
            label="Permutations"
            value={permutations}
            onChange={(value) => edit({ permutations: whole(value) })}
          />
          <NumberField
            label="Random seed"
            value={seed}
            placeholder="a fresh one"
            onChange={(value) => edit({ seed: whole(value) })}
          />
          <NumberField
            label="Shuffles of an error check with every run"
            value={error_check?.shuffles}
            placeholder="none"
            onChange={(shuffles) => edit({ error_check: shuffles ? { shuffles: whole(shuffles) } : undefined })}
          />
        </Folded>
      )}
    </section>
  );
}
