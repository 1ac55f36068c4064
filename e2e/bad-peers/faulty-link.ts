export interface LinkFault {
  /** `flip`: one bit of each frame is wrong. `stall`: frames are lost. */
  kind: 'flip' | 'stall';
  afterBytes: number;
}

/** A script for an honest visitor's pages. It spoils the file data that they send, and counts in `spoiledFrames`. */
export const faultyLink = ({ kind, afterBytes }: LinkFault): string => `{
  const { send } = RTCDataChannel.prototype;
  let sentBytes = 0;
  window.spoiledFrames = 0;
  RTCDataChannel.prototype.send = function (frame) {
    if (frame.length > 8000) sentBytes += frame.length;
    if (frame.length > 8000 && sentBytes > ${afterBytes}) {
      window.spoiledFrames++;
      if (${kind === 'stall'}) return;
      frame[frame.length - 1] ^= 1;
    }
    send.call(this, frame);
  };
}`;
