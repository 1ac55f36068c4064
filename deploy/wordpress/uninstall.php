<?php

/** WordPress runs this when the plugin is deleted. Deactivation has removed flower.js already. */

defined('WP_UNINSTALL_PLUGIN') || exit;

$flower_cdn_forget = function (): void {
    foreach (['flower_cdn', 'flower_cdn_token', 'flower_cdn_script', 'flower_cdn_purges'] as $option) {
        delete_option($option);
    }
    wp_clear_scheduled_hook('flower_cdn_refresh');
    wp_clear_scheduled_hook('flower_cdn_purge');
};

$flower_cdn_forget();
foreach (is_multisite() ? get_sites(['fields' => 'ids', 'number' => 0]) : [] as $flower_cdn_site) {
    switch_to_blog($flower_cdn_site);
    $flower_cdn_forget();
    restore_current_blog();
}
