// Stands in for NiiVue's reader of Zarr stores, which is never called here and would add a megabyte of codecs.

export {};
