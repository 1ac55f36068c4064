<?php

/**
 * Plugin Name:       Flower-CDN
 * Description:       Your visitors pass the site's pictures and files to each other, so your host sends less.
 * Version:           set by the build
 * Requires at least: 5.8
 * Requires PHP:      7.4
 * License:           MIT
 * Text Domain:       flower-cdn
 * Update URI:        false
 */

namespace FlowerCDN;

defined('ABSPATH') || exit;

const PLUGIN_FILE = __FILE__;

require __DIR__ . '/server.php';
require __DIR__ . '/script.php';
require __DIR__ . '/htaccess.php';
require __DIR__ . '/lifecycle.php';
require __DIR__ . '/tag.php';
require __DIR__ . '/purge.php';

if (is_admin()) {
    require __DIR__ . '/status.php';
    require __DIR__ . '/settings.php';
    require __DIR__ . '/settings-page.php';
    require __DIR__ . '/privacy.php';
}
