<?php

/** Apache does not know its own ETag on a compressed file, so it would send all of flower.js again at nearly every click. */

namespace FlowerCDN;

defined('ABSPATH') || exit;

const HTACCESS_MARKER = 'Flower-CDN';

/**
 * A directive that the host forbids makes every page an error. These need the same leave as WordPress's own rewrite
 * rules (`AllowOverride FileInfo`), so they are written only beside those, and under the same condition.
 */
const HTACCESS_RULES = [
    '<IfModule mod_rewrite.c>',
    '<Files flower.js>',
    'FileETag None',
    '<IfModule mod_deflate.c>',
    'SetOutputFilter DEFLATE',
    '</IfModule>',
    '</Files>',
    '</IfModule>',
];

/** The lines between a marker's comments in the .htaccess beside flower.js. */
function htaccess_lines(string $marker): array
{
    require_once ABSPATH . 'wp-admin/includes/misc.php';
    $file = htaccess_file();
    return $file && is_readable($file) ? extract_from_markers($file, $marker) : [];
}

function htaccess_file(): ?string
{
    return script_file() ? dirname(script_file()) . '/.htaccess' : null;
}

function write_htaccess_rules(): void
{
    $is_allowed = in_array('RewriteEngine On', htaccess_lines('WordPress'), true);
    if ($is_allowed && is_connected() && !htaccess_lines(HTACCESS_MARKER)) {
        insert_with_markers(htaccess_file(), HTACCESS_MARKER, HTACCESS_RULES);
    }
}

function delete_htaccess_rules(): void
{
    if (htaccess_lines(HTACCESS_MARKER)) {
        insert_with_markers(htaccess_file(), HTACCESS_MARKER, []);
    }
}
