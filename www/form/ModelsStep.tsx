// The multivariate models of a lesion study.

import type { JSX } from "preact";
import { catalogue } from "../engine/client";
import type { Link, ModelInfo, ModelSettings, VolumeTerms } from "../engine/types";
import { Help } from "../manual/Help";
import { draft, edit } from "../state/form";
import { Check, Folded, NumberField, type Options, Select } from "../widgets/fields";

const VOLUME_TERMS: Options<VolumeTerms> = [
  ["volume_and_log", "Volume and its logarithm"],
  ["volume", "Volume alone"],
  ["none", "Not allowed for"],
];
const LINKS: Options<Link> = [
  ["auto", "Decided by whether the score is at ceiling"],
  ["saturating", "Steadily, or until half is lost"],
  ["linear", "Steadily"],
];
const NUMBERS = [
  ["level", "Level of its test", "0.05"],
  ["forming_p", "Voxel p that forms clusters", "0.005"],
  ["c", "Cost C", "30"],
  ["gamma", "Kernel γ", "5"],
  ["epsilon", "Tolerance ε", "0.1"],
] as const;

function Settings({ model, info }: { model: ModelSettings; info: ModelInfo }): JSX.Element {
  const change = (part: Partial<ModelSettings>): void =>
    edit({ models: draft.value.models?.map((other) => (other === model ? { ...model, ...part } : other)) });
  const has = (key: string): boolean => key === "level" || info.keys.includes(key);
  return (
    <Folded title={`Settings of ${model.id && model.id !== info.name ? model.id : info.title}`}>
      {has("lesion_volume") && (
        <Select
          label="Covariates for lesion size"
          value={model.lesion_volume ?? "volume_and_log"}
          options={VOLUME_TERMS}
          onChange={(terms) => change({ lesion_volume: terms })}
        />
      )}
      {has("link") && (
        <Select
          label="The deficit grows with damage to a place"
          value={model.link ?? "auto"}
          options={LINKS}
          onChange={(link) => change({ link })}
        />
      )}
      {NUMBERS.filter(([key]) => has(key)).map(([key, label, usual]) => (
        <NumberField
          key={key}
          label={label}
          value={model[key]}
          placeholder={usual}
          onChange={(value) => change({ [key]: value })}
        />
      ))}
    </Folded>
  );
}

function Offer({ info }: { info: ModelInfo }): JSX.Element {
  const models = draft.value.models ?? [];
  const own = models.filter(({ method }) => method === info.method);
  const choose = (isChosen: boolean): void =>
    edit({ models: isChosen ? [...models, { method: info.method }] : models.filter((model) => !own.includes(model)) });
  return (
    <li class="stack">
      <Check label={info.title} value={own.length > 0} onChange={choose} />
      <small>{info.sentence}</small>
      {own.map((model) => (
        <Settings key={model.id ?? info.name} model={model} info={info} />
      ))}
    </li>
  );
}

export function ModelsStep(): JSX.Element {
  return (
    <section class="stack" aria-labelledby="models-step">
      <div class="row">
        <h2 id="models-step">Models (optional)</h2>
        <Help about="the models" at="advice/the-models" />
      </div>
      <small>
        A voxelwise map is larger than its cause. These exploratory models weigh the whole lesion at once, and say how
        well it predicts the score. Each adds some seconds.
      </small>
      <ul class="stack">
        {catalogue.value?.models.map((info) => (
          <Offer key={info.name} info={info} />
        ))}
      </ul>
    </section>
  );
}
