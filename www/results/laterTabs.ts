// The tabs that are fetched only once there is a study, which keeps them out of the first load.

export { ChecksTab } from "./ChecksTab";
export { ModelsTab } from "./ModelsTab";
export { PaperTab } from "./PaperTab";
