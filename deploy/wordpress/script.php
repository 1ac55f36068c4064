<?php

/**
 * Puts flower.js at the site's root, the only place from which a service worker may see every page.
 *
 * It is a real file where that can be written: many hosts never pass a .js address to WordPress, none need do so with
 * plain permalinks, and a file costs no PHP. Elsewhere WordPress answers for it.
 */

namespace FlowerCDN;

defined('ABSPATH') || exit;

const SCRIPT_OPENING = '// Flower-CDN ';

function script_url(): string
{
    return site_root() . 'flower.js';
}

/** Null where the site's root has no folder of its own. `get_home_path` will not do, since it is wrong in cron. */
function script_file(): ?string
{
    // WordPress may have a folder of its own, below the site's root.
    $root = (string) wp_parse_url(site_root(), PHP_URL_PATH);
    $own = trailingslashit((string) wp_parse_url(get_option('siteurl'), PHP_URL_PATH));
    $below = '/' . substr($own, strlen($root));
    $folder = wp_normalize_path(ABSPATH);
    if (is_multisite() || strpos($own, $root) !== 0 || substr($folder, -strlen($below)) !== $below) {
        return null;
    }
    return substr($folder, 0, -strlen($below)) . '/flower.js';
}

/** A site may have a flower.js that has nothing to do with us. That one is never touched. */
function is_our_file(string $file): bool
{
    return is_readable($file) && file_get_contents($file, false, null, 0, strlen(SCRIPT_OPENING)) === SCRIPT_OPENING;
}

function write_script(): void
{
    $file = script_file();
    $script = get_option('flower_cdn_script');
    if (!$file || !$script || !wp_is_writable(dirname($file))) {
        return;
    }
    // Writing it again would change its date, and every visitor would download it again.
    if (file_exists($file) && (!is_our_file($file) || file_get_contents($file) === $script)) {
        return;
    }
    // No visitor may get half of it, even on a full disk.
    $draft = $file . '.' . wp_generate_password(8, false);
    if (file_put_contents($draft, $script) !== strlen($script) || !chmod($draft, 0644) || !rename($draft, $file)) {
        wp_delete_file($draft);
    }
}

/** Visitors' workers remove themselves once it is gone. */
function delete_script(): void
{
    $file = script_file();
    if ($file && is_connected() && is_our_file($file)) {
        wp_delete_file($file);
    }
}

function send_script(): void
{
    $script = get_option('flower_cdn_script');
    $etag = md5($script);
    header('Content-Type: text/javascript');
    header('Cache-Control: max-age=60');
    header("ETag: \"$etag\"");
    // Web servers that compress it add to the tag.
    $is_known = strpos($_SERVER['HTTP_IF_NONE_MATCH'] ?? '', $etag) !== false;
    status_header($is_known ? 304 : 200);
    echo $is_known ? '' : $script;
    exit;
}

// This is before any plugin can redirect the request, or add to the answer.
add_action('plugins_loaded', function (): void {
    $path = explode('?', $_SERVER['REQUEST_URI'] ?? '')[0];
    if ($path === wp_parse_url(script_url(), PHP_URL_PATH) && is_connected()) {
        send_script();
    }
}, 0);
