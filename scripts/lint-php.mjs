import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';

const hasLinter = run('phpcs', ['--version'], { stdio: 'ignore' }) || installDebianPackages(['php-codesniffer']);
if (!hasLinter) fail('This needs PHP and phpcs. On Debian they are in the package php-codesniffer.');
if (!run('phpcs', ['--standard=scripts/phpcs.xml', '-s', 'deploy/wordpress'])) process.exit(1);
