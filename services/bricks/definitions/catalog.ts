/** Arduino's bricks, as of its library 0.10. */
import type { BrickDefinition, BrickVariable } from "./definition.ts";

type Facts = Partial<BrickDefinition>;

const MODEL_FILES = new Map([
  ["concrete-crack-anomaly-detection", "concrete-crack-anomaly-detection"],
  ["face-detection", "lw-face-det"],
  ["fan-anomaly-detection", "fan-anomaly-detection"],
  ["glass-breaking", "glass-breaking"],
  ["keyword-spotting-hey-arduino", "keyword-spotting-hey-arduino"],
  ["mobilenet-image-classification", "mobilenet-v2-224px"],
  ["updown-wave-motion-detection", "updown-wave-motion-detection"],
  ["yolox-object-detection", "yolo-x-nano"],
]);

/** Where App Lab's containers keep one of Arduino's own models. */
export function officialModelFile(model: string): string | undefined {
  return MODEL_FILES.has(model) ? `/models/ootb/ei/${MODEL_FILES.get(model)}.eim` : undefined;
}

function variable(name: string, description: string, facts: Partial<BrickVariable>): BrickVariable {
  const plain = { defaultValue: undefined, required: false, hidden: false, secret: false };
  return { name, description, ...plain, ...facts };
}

function setting(name: string, description: string, defaultValue?: string): BrickVariable {
  return variable(name, description, { defaultValue, hidden: true });
}

function credential(name: string, description: string): BrickVariable {
  return variable(name, description, { required: true, secret: true });
}

function runner(address: string): BrickVariable[] {
  return [
    setting(
      "CUSTOM_MODEL_PATH",
      "The folder of your own models.",
      "/home/arduino/.arduino-bricks/ei-models",
    ),
    setting("BIND_ADDRESS", "Where App Lab's model runner listens.", address),
  ];
}

function impulse(modelVariable: string, model: string, others = runner("127.0.0.1")): Facts {
  return {
    model,
    modelVariables: [modelVariable],
    variables: [setting(modelVariable, "The model's file.", officialModelFile(model)), ...others],
    requiresModel: true,
    requiresContainer: true,
  };
}

/** VIDEO_DEVICE has no default, because Arduino's is the UNO Q's video codec. */
function video(modelVariable: string, model: string): Facts {
  const source = setting("VIDEO_DEVICE", "A camera, or a file that stands in for one.");
  return { ...impulse(modelVariable, model, [...runner("0.0.0.0"), source]), ...CAMERA };
}

function onVentuno(model: string): Facts {
  return { model, requiresModel: true, supportedBoards: ["ventunoq"] };
}

const CAMERA: Facts = { requiredDevices: ["camera"] };
const MICROPHONE: Facts = { requiredDevices: ["microphone"] };
const SPEAKER: Facts = { requiredDevices: ["speaker"] };
const PAGE: Facts = { ports: [7000], requiresDisplay: "webview" };

/** By category: the id without `arduino:`, the name, the description, and the rest. */
const TABLE: Record<string, [string, string, string, ...Facts[]][]> = {
  ui: [
    [
      "web_ui",
      "WebUI - HTML",
      "Serves assets/, and exchanges messages with the page.",
      PAGE,
      {
        variables: [
          setting("WEB_UI_PORT", "The port of a TypeScript app's page, if not 7000."),
          setting("WEB_UI_HOST", "The address that it listens on, if not all."),
          setting("WEB_UI_TLS", "true serves HTTPS with certs/cert.pem and certs/key.pem."),
          setting("WEB_UI_CORS_ORIGINS", "The other sites that may use it, if not all."),
        ],
      },
    ],
    ["streamlit_ui", "WebUI - Streamlit", "Runs the Python program as a Streamlit page.", PAGE],
  ],
  storage: [
    ["dbstorage_sqlstore", "Database - SQL", "Keeps tables in a SQLite file."],
    [
      "dbstorage_tsstore",
      "Database - Time Series",
      "Keeps readings with their times.",
      {
        requiresContainer: true,
        // A published password protects nothing, so these have no defaults.
        variables: [
          variable("DB_USERNAME", "The user of App Lab's InfluxDB.", { secret: true }),
          variable("DB_PASSWORD", "That user's password.", { secret: true }),
          variable("INFLUXDB_ADMIN_TOKEN", "That user's token.", { secret: true }),
          setting("BIND_ADDRESS", "Where App Lab's InfluxDB listens.", "127.0.0.1"),
          setting("TS_RETENTION", "How long tsStore keeps a sample: 7d unless set, or forever."),
        ],
      },
    ],
  ],
  audio: [
    [
      "audio_classification",
      "Audio Classification",
      "Tells what a sound is.",
      impulse("EI_AUDIO_CLASSIFICATION_MODEL", "glass-breaking", [
        ...runner("127.0.0.1"),
        setting("AUDIO_DEVICE", "A microphone, or a file that stands in for one."),
      ]),
    ],
    [
      "keyword_spotting",
      "Keyword Spotting",
      "Listens for spoken words.",
      impulse("EI_KEYWORD_SPOTTING_MODEL", "keyword-spotting-hey-arduino"),
      MICROPHONE,
    ],
    ["sound_generator", "Sound Generator", "Plays notes and tunes.", SPEAKER],
    ["wave_generator", "Wave Generator", "Plays a steady tone of any pitch.", SPEAKER],
    [
      "cloud_asr",
      "Cloud ASR",
      "Turns speech into text through an online service.",
      MICROPHONE,
      {
        variables: [
          credential("API_KEY", "Your key to the service."),
          variable("LANGUAGE", "What is spoken, such as en.", { required: true }),
        ],
      },
    ],
    [
      "asr",
      "Automatic Speech Recognition (ASR)",
      "Turns speech into text on the board.",
      onVentuno("whisper-small-quantized"),
      { variables: [setting("VAD_LEN_HANGOVER", "The pause that ends speech, in 10 ms.", "70")] },
    ],
    ["tts", "Text-to-Speech (TTS)", "Reads text aloud.", onVentuno("melo-tts-en")],
  ],
  video: [
    [
      "image_classification",
      "Image Classification",
      "Tells what a picture shows.",
      impulse("EI_CLASSIFICATION_MODEL", "mobilenet-image-classification"),
    ],
    [
      "object_detection",
      "Object Detection",
      "Finds things in a picture.",
      impulse("EI_OBJ_DETECTION_MODEL", "yolox-object-detection"),
    ],
    [
      "video_image_classification",
      "Video Image Classification",
      "Tells what a camera sees.",
      video("EI_V_CLASSIFICATION_MODEL", "mobilenet-image-classification"),
    ],
    [
      "video_object_detection",
      "Video Object Detection",
      "Finds things in front of a camera.",
      video("EI_V_OBJ_DETECTION_MODEL", "yolox-object-detection"),
    ],
    ["camera_code_detection", "Camera Code Detection", "Reads QR codes and barcodes.", CAMERA],
    [
      "gesture_recognition",
      "Gesture Recognition",
      "Tells hand signs apart.",
      CAMERA,
      { requiresContainer: true, supportedBoards: ["ventunoq"] },
    ],
  ],
  image: [
    [
      "visual_anomaly_detection",
      "Visual Anomaly Detection",
      "Marks the unusual parts of a picture.",
      impulse("EI_V_ANOMALY_DETECTION_MODEL", "concrete-crack-anomaly-detection"),
    ],
  ],
  text: [
    ["mood_detector", "Mood Detection", "Tells whether a text is glad, cross or neither."],
    [
      "cloud_llm",
      "Cloud LLM",
      "Asks an online language model.",
      { variables: [credential("API_KEY", "Your key to the service.")] },
    ],
  ],
  miscellaneous: [
    [
      "motion_detection",
      "Motion detection",
      "Tells movements apart.",
      impulse("EI_MOTION_DETECTION_MODEL", "updown-wave-motion-detection"),
    ],
    [
      "vibration_anomaly_detection",
      "Vibration Anomaly detection",
      "Notices when a machine shakes unusually.",
      impulse("EI_VIBRATION_ANOMALY_DETECTION_MODEL", "fan-anomaly-detection"),
    ],
    [
      "llm",
      "Large Language Model (LLM)",
      "Asks a language model on the board.",
      onVentuno("genie:qwen3_4b"),
    ],
    [
      "vlm",
      "Visual Language Model (VLM)",
      "Asks a model on the board about a picture.",
      onVentuno("genie:qwen3-vl-4b"),
    ],
    [
      "mqtt",
      "MQTT Connector",
      "Publishes to a broker, and subscribes.",
      {
        variables: [
          variable("MQTT_URL", "The broker, as mqtts://HOST:PORT or mqtt://HOST:PORT.", {
            required: true,
          }),
          variable("MQTT_USERNAME", "Who logs in.", {}),
          variable("MQTT_PASSWORD", "That user's password.", { secret: true }),
          variable("MQTT_CLIENT_ID", "By default, one of this board and app alone.", {}),
          variable(
            "MQTT_CA",
            "The file of the authority that signed the broker's certificate.",
            {},
          ),
          variable("MQTT_CERT", "The file of the board's own certificate.", {}),
          variable("MQTT_KEY", "The file of that certificate's key.", {}),
          setting("MQTT_OUTBOX_SIZE", "How much may wait for the broker.", "16MB"),
        ],
      },
    ],
    [
      "arduino_cloud",
      "Arduino Cloud",
      "Keeps variables in step with Arduino Cloud.",
      {
        variables: [
          credential("ARDUINO_DEVICE_ID", "The id that the cloud gave the board."),
          credential("ARDUINO_SECRET", "The key that came with it."),
        ],
      },
    ],
    [
      "telegram_bot",
      "Telegram Bot",
      "Chats on Telegram.",
      { variables: [credential("TELEGRAM_BOT_TOKEN", "The token from BotFather.")] },
    ],
    ["weather_forecast", "Weather Forecast", "Looks up the weather of a place."],
    ["air_quality_monitoring", "Air Quality Monitoring", "Looks up how clean a place's air is."],
  ],
};

const NO_NEEDS: Omit<BrickDefinition, "id" | "name" | "description" | "category"> = {
  ports: [],
  requiredDevices: [],
  supportedBoards: [],
  variables: [],
  model: "",
  modelVariables: [],
  requiresDisplay: "",
  requiresModel: false,
  requiresContainer: false,
};

export const officialBricks: readonly BrickDefinition[] = Object.entries(TABLE).flatMap(
  ([category, rows]) =>
    rows.map(([id, name, description, ...facts]) =>
      Object.assign({ id: `arduino:${id}`, name, description, category }, NO_NEEDS, ...facts),
    ),
);
