// tap puts its loaders into every process that a test starts. They slow each command down and change how it
// takes signals, so the commands under test run without them, as they do for users.
import processOnSpawn from 'process-on-spawn';

processOnSpawn.removeAllListeners();
delete process.env.NODE_OPTIONS;
