// node talkinghead.cjs AVATAR.glb [PICTURE_PREFIX]: what TalkingHead makes of an avatar, as JSON.
// MH_TEST_CHROMIUM is the browser's path.
const fs = require("fs");
const http = require("http");
const path = require("path");
const { chromium } = require("playwright-core");

const [avatar, prefix] = process.argv.slice(2);
const modules = path.resolve(require.resolve("playwright-core"), "../..");
const PAGE = `<!doctype html>
<script type="importmap">{"imports": {"three": "/three/build/three.module.js", "three/addons/": "/three/examples/jsm/"}}</script>
<body style="margin: 0; background: #889"><div id="view" style="width: 400px; height: 500px"></div>`;

const server = http.createServer((request, response) => {
  if (request.url === "/") return response.writeHead(200, { "Content-Type": "text/html" }).end(PAGE);
  const file = request.url === "/avatar.glb" ? avatar : path.join(modules, path.normalize(request.url));
  if (!fs.existsSync(file)) return response.writeHead(404).end();
  response.writeHead(200, { "Content-Type": "text/javascript" }).end(fs.readFileSync(file));
});

// These run in the page. Time is stepped by hand, so a slow machine sees the same.
async function load() {
  let seed = 1;
  Math.random = () => (seed = (seed * 16807) % 2147483647) / 2147483647; // the same fidgeting on each run
  const { TalkingHead } = await import("/@met4citizen/talkinghead/modules/talkinghead.mjs");
  const THREE = await import("three");
  const head = new TalkingHead(document.getElementById("view"), { cameraView: "full", lipsyncModules: ["en"] });
  await head.showAvatar({ url: "/avatar.glb" });
  window.requestAnimationFrame = () => {};
  const draw = head.render.bind(head);
  head.render = () => {};
  window.head = head;
  window.play = (milliseconds, look = () => {}) => {
    for (let time = 0; time < milliseconds; time += 40) {
      head.animate(head.animTimeLast + 40);
      look();
    }
  };
  window.picture = (view) => {
    head.setView(view);
    play(1200);
    draw();
    return head.renderer.domElement.toDataURL().split(",")[1];
  };
  window.bone = (name) => head.armature.getObjectByName(name);
  window.place = (name) => bone(name).getWorldPosition(new THREE.Vector3()).toArray();
  window.forward = (name) => bone(name).getWorldDirection(new THREE.Vector3()).toArray();
}

function stand(pose) {
  head.setPoseFromTemplate(head.poseTemplates[pose], 40);
  play(400);
  const places = {};
  head.armature.traverse((node) => node.isBone && (places[node.name] = place(node.name)));
  return places;
}

function lookAbout() {
  return [-2000, 2000].map((x) => {
    head.lookAt(x, 250, 2000);
    play(1500);
    return forward("Head");
  });
}

async function speak() {
  const audio = head.audioCtx.createBuffer(1, 44100, 22050);
  head.speakAudio({ audio, words: ["mama", "papa", "foo"], wtimes: [0, 500, 1000], wdurations: [450, 450, 450] });
  await new Promise((resolve) => setTimeout(resolve, 500));
  const most = {};
  play(1600, () => {
    for (const mesh of head.morphs) {
      for (const [name, index] of Object.entries(mesh.morphTargetDictionary)) {
        most[name] = Math.max(most[name] ?? 0, mesh.morphTargetInfluences[index]);
      }
    }
  });
  return most;
}

server.listen(0, "127.0.0.1", async () => {
  const browser = await chromium.launch({
    executablePath: process.env.MH_TEST_CHROMIUM,
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking", "--autoplay-policy=no-user-gesture-required"],
  });
  try {
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    const shoot = async (view) => {
      if (prefix) fs.writeFileSync(`${prefix}${view}.png`, await page.evaluate((view) => picture(view), view), "base64");
    };
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    await page.evaluate(load);
    const atEase = await page.evaluate(stand, "side");
    const straight = await page.evaluate(stand, "straight"); // which lifts anyone's toes by 10 degrees
    await shoot("full");
    const looks = await page.evaluate(lookAbout);
    const shapes = await page.evaluate(speak);
    await shoot("head");
    console.log(JSON.stringify({ atEase, straight, looks, shapes, errors }));
  } finally {
    await browser.close();
    server.close();
  }
});
