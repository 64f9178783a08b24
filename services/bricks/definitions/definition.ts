/** What a brick_config.yaml says of its brick. */

export type DeviceKind = "camera" | "microphone" | "speaker";

export interface BrickVariable {
  readonly name: string;
  readonly description: string;
  readonly defaultValue: string | undefined;
  /** It must be set in app.yaml. In a brick_config.yaml, that is every variable without a default. */
  readonly required: boolean;
  /** Left out of forms. */
  readonly hidden: boolean;
  readonly secret: boolean;
}

export interface BrickDefinition {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly category: string;
  readonly ports: readonly number[];
  readonly requiredDevices: readonly DeviceKind[];
  /** By App Lab's names, such as `unoq`. None means all. */
  readonly supportedBoards: readonly string[];
  readonly variables: readonly BrickVariable[];
  /** The id of its default model, or empty. */
  readonly model: string;
  /** The variables that name the model's file. */
  readonly modelVariables: readonly string[];
  /** `webview`, or empty. */
  readonly requiresDisplay: string;
  readonly requiresModel: boolean;
  /** Under App Lab. brezza starts none. */
  readonly requiresContainer: boolean;
  /** The folder of one that was read from a file. */
  readonly path?: string;
}
