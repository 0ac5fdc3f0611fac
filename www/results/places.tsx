// What the place model found: briefly beside the viewer, and in full in the report.

import type { JSX } from "preact";
import type { Explanation, Place } from "../engine/types";
import { figure, place } from "../format";
import { cursor } from "../viewer/view";
import { Table } from "./tables";

const EXPLANATIONS: Record<Explanation, string> = {
  connection: "A connection",
  place: "A place",
  undecided: "The data cannot tell",
};

const isConnection = ({ explanation }: Place): boolean => explanation === "connection";

const verdictOn = ({ explanation, chance_of_tract }: Place): string | undefined =>
  explanation ? `${EXPLANATIONS[explanation]} (probability of a tract, ${chance_of_tract?.toFixed(2)})` : undefined;

function PlaceRow({ found }: { found: Place }): JSX.Element {
  const { peak_mm, radius_mm, set_ml, effect, regions, tracts } = found;
  return (
    <tr class="clickable" onClick={() => (cursor.value = peak_mm)}>
      <th scope="row">
        <button class="plain">
          {verdictOn(found) ?? place(peak_mm)}
          {!isConnection(found) && (
            <small>
              {found.explanation && `${place(peak_mm)}, `}within a set of {figure(set_ml)} ml
            </small>
          )}
        </button>
        {tracts?.length ? <small>95% set of tracts: {tracts.join(", ")}</small> : null}
        <small>{regions}</small>
      </th>
      <td class="number">{isConnection(found) ? "–" : radius_mm.toFixed(0)}</td>
      <td class="number">{figure(effect)}</td>
    </tr>
  );
}

export function PlaceList({ places }: { places: Place[] }): JSX.Element {
  const first = places[0]?.explanation ? "Explanation" : "Likeliest centre (mm)";
  return (
    <Table caption={`Locations (${places.length})`} columns={[first, "Radius", "Effect"]} kind="brief">
      {places.map((found, index) => (
        <PlaceRow key={index} found={found} />
      ))}
    </Table>
  );
}

export function PlaceTable({ places }: { places: Place[] }): JSX.Element {
  const isNamed = places.some(({ regions }) => regions);
  const hasTracts = places.some(({ explanation }) => explanation);
  const columns = ["Likeliest centre (mm)", "Radius (mm)", "Set for the centre (ml)", "Effect of losing it"];
  return (
    <Table
      caption="Places"
      columns={[...columns, isNamed && "Regions", hasTracts && "Explanation", hasTracts && "95% set of tracts"]}
    >
      {places.map((found, index) => (
        <tr key={index}>
          <th scope="row">{isConnection(found) ? "–" : place(found.peak_mm)}</th>
          <td>{isConnection(found) ? "–" : found.radius_mm.toFixed(0)}</td>
          <td>{isConnection(found) ? "–" : figure(found.set_ml)}</td>
          <td>{figure(found.effect)}</td>
          {isNamed && <td>{found.regions}</td>}
          {hasTracts && <td>{verdictOn(found)}</td>}
          {hasTracts && <td>{found.tracts?.join(", ")}</td>}
        </tr>
      ))}
    </Table>
  );
}
