// Starts `diwire lsp` for YAML files. The server does all the work, and tells scenes from other YAML.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const settings = vscode.workspace.getConfiguration("diwire");
  const command = settings.get("path");
  client = new LanguageClient(
    "diwire",
    { command, args: ["lsp", ...settings.get("arguments")] },
    { documentSelector: [{ scheme: "file", language: "yaml" }] },
  );
  try {
    await client.start();
  } catch (error) {
    vscode.window.showErrorMessage(`${command} lsp did not start (${error.message ?? error}). Install diwire, or set diwire.path.`);
  }
}

async function stop() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

// A restart waits for the one before it.
let started = Promise.resolve();

function restart() {
  started = started.then(stop).then(start, start);
  return started;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("diwire.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("diwire") && restart()),
  );
  return restart();
};

exports.deactivate = () => started.then(stop);
