// The stock PeerServer, with room for as many as ours.
import { PeerServer } from 'peer';

const options = { host: '127.0.0.1', port: Number(process.argv[2]), concurrent_limit: 50_000 };
PeerServer(options, () => console.log('listening'));
