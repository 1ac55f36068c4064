import { orNothing, within } from '../../../peer/waiting';

/** Twice what a visitor allows a dial. */
const TRIAL_MS = 8_000;

/** `no-address`: the browser offered no host candidate. `no-route`: it did, and nothing got through. */
export type LinkVerdict = 'links' | 'no-address' | 'no-route';

/** Links this page to itself as two visitors in this browser would link. */
export async function tryLink(stunUrl: string): Promise<LinkVerdict> {
  const connect = (): RTCPeerConnection => new RTCPeerConnection({ iceServers: [{ urls: stunUrl }] });
  const [caller, callee] = [connect(), connect()];
  let hasAddress = false;
  const introduce = (from: RTCPeerConnection, to: RTCPeerConnection): void => {
    from.onicecandidate = ({ candidate }) => {
      if (!candidate?.candidate || candidate.protocol === 'tcp') return;
      hasAddress ||= candidate.candidate.includes(' typ host');
      orNothing(to.addIceCandidate(candidate));
    };
  };
  introduce(caller, callee);
  introduce(callee, caller);
  const channel = caller.createDataChannel('trial');
  const opened = new Promise<boolean>((resolve) => {
    channel.onopen = () => resolve(true);
    caller.onicegatheringstatechange = () => caller.iceGatheringState === 'complete' && !hasAddress && resolve(false);
  });
  const describe = async (from: RTCPeerConnection, to: RTCPeerConnection): Promise<void> => {
    await from.setLocalDescription();
    await to.setRemoteDescription(from.localDescription as RTCSessionDescription);
  };
  const handshake = describe(caller, callee).then(() => describe(callee, caller));
  const isOpen = await within(TRIAL_MS, orNothing(handshake.then(() => opened)));
  caller.close();
  callee.close();
  // With no network, Chromium gets a candidate from STUN only now and then, so a trial that opens proves nothing.
  if (!hasAddress) return 'no-address';
  return isOpen ? 'links' : 'no-route';
}
