// ONNX Runtime reports to Microsoft unless this is set when it loads. Import this module before the runtime.
process.env.ORT_DISABLE_TELEMETRY = "1";
