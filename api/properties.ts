/** `brezza/properties`: Arduino's maps, layered configuration and typed binding, for any program. */
export type { KeyPath } from "../services/files/document.ts";
export { type BindOptions, bind } from "../services/properties/bind.ts";
export { type FieldOptions, field, type TextFormat } from "../services/properties/binding/field.ts";
export {
  type Converter,
  registerConverter,
  registerSplitter,
  registerValidator,
  type Splitter,
  type Validator,
} from "../services/properties/binding/registry.ts";
export {
  type ArduinoOptions,
  arduino,
  hostOsSuffix,
} from "../services/properties/dialects/arduino.ts";
export { java } from "../services/properties/dialects/java.ts";
export { pongo } from "../services/properties/dialects/pongo.ts";
export type { Dialect } from "../services/properties/dialects/syntax.ts";
export { type DialectName, setInFile } from "../services/properties/edit.ts";
export { inEnvironment } from "../services/properties/environments.ts";
export {
  deleteUnexpanded,
  type Expansion,
  type Substitution,
} from "../services/properties/expansion.ts";
export { flatten } from "../services/properties/flatten.ts";
export { type LoadArduinoOptions, loadArduino } from "../services/properties/load.ts";
export { type PathSegment, splitPath } from "../services/properties/path.ts";
export { Properties, type ReadOnlyProperties } from "../services/properties/properties.ts";
export type { Property } from "../services/properties/property.ts";
export { PropertyError, type PropertyIssue } from "../services/properties/property-error.ts";
export {
  mergeFirstLevels,
  PropertyMap,
  type PropertySource,
} from "../services/properties/property-map.ts";
export {
  parseProperties,
  type Reader,
  readProperties,
  registerReader,
} from "../services/properties/readers.ts";
export {
  type SplitOptions,
  splitQuoted,
  UnclosedQuoteError,
} from "../services/properties/split-quoted.ts";
