"""Home station: training, ONNX export, plots and studies."""
