/** `brezza/properties`: Arduino's maps, layered configuration and typed binding, for any program. */
export { type BindOptions, bind } from "../services/properties/bind.ts";
export { type FieldOptions, field } from "../services/properties/binding/field.ts";
export {
  type Converter,
  registerConverter,
  registerSplitter,
  registerValidator,
  type Splitter,
  type Validator,
} from "../services/properties/binding/registry.ts";
export { formatTag, parseTag, type Tag } from "../services/properties/binding/tag.ts";
export { arduino, hostOsSuffix } from "../services/properties/dialects/arduino.ts";
export { java } from "../services/properties/dialects/java.ts";
export { pongo } from "../services/properties/dialects/pongo.ts";
export { setInFile } from "../services/properties/edit.ts";
export { inEnvironment } from "../services/properties/environments.ts";
export { deleteUnexpanded, type Expansion } from "../services/properties/expansion.ts";
export { flatten } from "../services/properties/flatten.ts";
export { loadArduino } from "../services/properties/load.ts";
export { joinPath, splitPath } from "../services/properties/path.ts";
export { Properties, type ReadOnlyProperties } from "../services/properties/properties.ts";
export type { Property } from "../services/properties/property.ts";
export { PropertyError, type PropertyIssue } from "../services/properties/property-error.ts";
export { mergeFirstLevels, PropertyMap } from "../services/properties/property-map.ts";
export {
  parseProperties,
  type Reader,
  readProperties,
  registerReader,
} from "../services/properties/readers.ts";
export { splitQuoted, UnclosedQuoteError } from "../services/properties/split-quoted.ts";
