// Usage: node wasm_runner.mjs MICROPYTHON_MJS PROJECT_ROOT SCRIPT
// Runs SCRIPT on MicroPython for WebAssembly, with the project's flight code importable.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [modulePath, root, scriptPath] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(modulePath));
const python = await loadMicroPython({ heapsize: 64 << 20 });

// This build has no native emitter. Blanking the decorators keeps the line numbers.
const withoutViper = (source) => source.replace(/^[ \t]*@micropython\.(viper|native)\b.*$/gm, "");

function copyPackage(folder) {
  python.FS.mkdir(`/${folder}`);
  for (const entry of readdirSync(join(root, folder), { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory() && entry.name !== "__pycache__") {
      copyPackage(path);
    } else if (entry.name.endsWith(".py")) {
      python.FS.writeFile(`/${path}`, withoutViper(readFileSync(join(root, path), "utf8")));
    }
  }
}

copyPackage("fsw");
try {
  python.runPython(
    "import builtins\nbuiltins.ptr8 = builtins.ptr16 = builtins.ptr32 = lambda buffer: buffer",
  );
  python.runPython(readFileSync(scriptPath, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
