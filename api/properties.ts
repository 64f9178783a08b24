/** `brezza/properties`: Arduino's maps, layered configuration and typed binding, for any program. */
export { PropertyMap } from "../services/properties/property-map.ts";
