import type { Handler } from '../harness/origin';
import { randomPicture } from '../harness/test';

const FRAME = Buffer.concat([
  Buffer.from('--frame\r\nContent-Type: image/bmp\r\n\r\n'),
  randomPicture(30_000),
  Buffer.from('\r\n'),
]);

/** A webcam's picture, 100 pixels wide, which never ends. */
export class Camera {
  streams = 0;

  readonly handler: Handler = (_, response) => {
    const timer = setInterval(() => response.write(FRAME), 100);
    this.streams++;
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' }).on('close', () => {
      clearInterval(timer);
      this.streams--;
    });
  };
}
