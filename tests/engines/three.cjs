// What three.js makes of a .glb, as JSON. The arguments are the file and the seconds at which to look at each clip.
const { readFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { pathToFileURL } = require("node:url");

async function main(path, ...times) {
  const part = (name) => import(pathToFileURL(join(dirname(require.resolve("three")), "..", name)));
  const THREE = await part("build/three.module.js");
  const { GLTFLoader } = await part("examples/jsm/loaders/GLTFLoader.js");
  globalThis.self = globalThis;
  THREE.TextureLoader.prototype.load = (_, done) => done(new THREE.Texture()); // Node decodes no pictures
  const { scene, animations } = await new GLTFLoader().parseAsync(new Uint8Array(readFileSync(path)).buffer, "");
  const meshes = scene.getObjectsByProperty("isMesh", true);

  const points = () => {
    scene.updateMatrixWorld(true);
    return meshes.flatMap((mesh) =>
      Array.from({ length: mesh.geometry.attributes.position.count }, (_, index) => {
        const { x, y, z } = mesh.getVertexPosition(index, new THREE.Vector3()).applyMatrix4(mesh.matrixWorld);
        return [x, -z, y];
      }),
    );
  };
  const found = { still: points(), clips: {}, scales: [], morphs: {}, textured: [] };
  scene.traverse((node) => found.scales.push(...node.scale));
  for (const mesh of meshes) {
    found.morphs[mesh.name] = Object.keys(mesh.morphTargetDictionary ?? {});
    if (mesh.material.map) found.textured.push(mesh.material.name);
  }
  const mixer = new THREE.AnimationMixer(scene);
  for (const clip of animations) {
    mixer.stopAllAction().clipAction(clip).play();
    const start = Math.min(...clip.tracks.map((track) => track.times[0]));
    const shown = times.map((time) => mixer.setTime(Number(time)) && points());
    found.clips[clip.name] = { start, end: clip.duration, points: shown };
  }
  console.log(JSON.stringify(found));
}

main(...process.argv.slice(2));
