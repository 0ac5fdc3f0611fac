import { useEffect, useState } from "preact/hooks";
import { report } from "./state/problem";

/** The latest value of `load`, which runs again when `inputs` change. The last value stays until the next arrives. */
export function useAsync<Value>(load: () => Promise<Value> | undefined, inputs: unknown[]): Value | undefined {
  const [value, setValue] = useState<Value>();
  useEffect(() => {
    let wanted = true;
    (load() ?? Promise.resolve(undefined)).then(
      (loaded) => wanted && setValue(loaded),
      (error: unknown) => wanted && report(error),
    );
    return () => void (wanted = false);
  }, inputs);
  return value;
}
