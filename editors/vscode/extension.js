// Starts `zkc lsp` for .zk files.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function activate() {
  const settings = vscode.workspace.getConfiguration("zkc");
  /** @type {string[]} */
  const flags = settings.get("flags", []);
  const server = { command: settings.get("path", "zkc"), args: ["lsp", ...flags] };
  client = new LanguageClient("zkc", "zkc", server, {
    documentSelector: [
      { language: "zk", scheme: "file" },
      { language: "zk", scheme: "untitled" },
    ],
    synchronize: {
      fileEvents: vscode.workspace.createFileSystemWatcher("**/{*.zk,*.json,zkc.toml,zkc.lock}"),
    },
  });
  await client.start();
}

/** @returns {Promise<void>} */
async function deactivate() {
  await client?.stop();
}

module.exports = { activate, deactivate };
