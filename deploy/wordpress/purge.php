<?php

/**
 * Makes visitors drop every size of a picture that has been replaced or deleted.
 *
 * A purge also makes each visitor who is away empty their store, so an upload, or a change of caption, causes none.
 */

namespace FlowerCDN;

defined('ABSPATH') || exit;

/** More than this at once become one purge of everything. */
const MAX_PURGES = 10;
const RETRY_S = 300;
/** Allows for the clock of a file server, and for a plugin that writes the file one request earlier. */
const RECENT_S = 60;

/** Notes an attachment's files as they were before this request, and gives all that have been noted. */
function watch(int $id = 0, bool $is_new = false): array
{
    static $watched = [];
    $file = $id && !isset($watched[$id]) && is_connected() ? get_attached_file($id) : false;
    if ($file) {
        $sizes = array_column(wp_get_attachment_metadata($id)['sizes'] ?? [], 'file');
        $files = [$file, ...array_map(fn ($name) => dirname($file) . "/$name", $sizes)];
        $watched[$id] = ['files' => $is_new ? [] : $files, 'prefix' => prefix_of((string) wp_get_attachment_url($id))];
    }
    return $watched;
}

/** How the address of each size starts, and of any WebP copy that another plugin has made. */
function prefix_of(string $url): string
{
    $start = preg_replace('/(-scaled|-rotated|-e\d{13})*\.\w+$/', '', explode('?', $url)[0]);
    return set_url_scheme($start, wp_parse_url(site_root(), PHP_URL_SCHEME));
}

function has_changed(string $file): bool
{
    // A file that was moved into place keeps its date, but not its ctime.
    return !file_exists($file) || max(filemtime($file), filectime($file)) >= $_SERVER['REQUEST_TIME'] - RECENT_S;
}

/** What does not get through is kept, and tried again. */
function purge(array $prefixes = []): void
{
    $waiting = array_values(array_unique([...get_option('flower_cdn_purges', []), ...$prefixes]));
    $waiting = count($waiting) > MAX_PURGES ? ['/'] : $waiting;
    while ($waiting) {
        $answer = call_saved_server('api/purge', ['site' => settings()['site'], 'target' => $waiting[0], 'prefix' => true]);
        // 400: the file is on a host that the server does not share.
        if (is_wp_error($answer) && $answer->get_error_data() !== 400) {
            update_option('flower_cdn_purges', $waiting, false);
            wp_schedule_single_event(time() + RETRY_S, 'flower_cdn_purge');
            return;
        }
        array_shift($waiting);
    }
    delete_option('flower_cdn_purges');
}

add_action('add_attachment', fn ($id) => watch((int) $id, true));
add_action('delete_attachment', fn ($id) => watch((int) $id));
// Whatever replaces, crops or compresses a picture goes through one of these two.
foreach (['update_attached_file', 'wp_update_attachment_metadata'] as $flower_cdn_filter) {
    add_filter($flower_cdn_filter, function ($value, $id) {
        watch((int) $id);
        return $value;
    }, 0, 2);
}

// Only now are the files as they will stay. An earlier purge would let the old ones be shared again.
add_action('shutdown', function (): void {
    clearstatcache();
    $changed = array_filter(watch(), fn ($each) => array_filter($each['files'], __NAMESPACE__ . '\has_changed'));
    if ($changed) {
        purge(array_column($changed, 'prefix'));
    }
});

add_action('flower_cdn_purge', fn () => purge());
