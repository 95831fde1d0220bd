// Loaded into `lathewatch simulate`, so that a test can set its pace by sending a number. It starts at a standstill.
const realNow = performance.now.bind(performance);
let [speed, since, elapsed] = [0, 0, 0];

performance.now = () => elapsed + speed * (realNow() - since);

process.on('message', (next) => {
  [elapsed, since, speed] = [performance.now(), realNow(), next];
});
