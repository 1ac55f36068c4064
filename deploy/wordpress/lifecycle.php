<?php

/** Connecting to the server, keeping up with it, and stopping. uninstall.php does the rest. */

namespace FlowerCDN;

use WP_Error;

defined('ABSPATH') || exit;

/** Gets flower.js and the tags for these settings. Nothing changes unless that works. */
function connect(array $settings, string $token): ?WP_Error
{
    $query = [
        'site' => site_root(),
        'server' => $settings['server'],
        'consent' => $settings['consent'],
        'language' => get_locale(),
        'privacyPolicy' => get_privacy_policy_url(),
    ];
    $answer = call_server($settings['server'], $token, 'api/install?' . http_build_query($query, '', '&'));
    if (is_wp_error($answer)) {
        return $answer;
    }
    if (!isset($answer['script'], $answer['site'], $answer['tags']['leave'])) {
        return not_our_server($settings['server'], 200);
    }
    update_option('flower_cdn_token', $token, false);
    update_option('flower_cdn_script', $answer['script'], false);
    update_option('flower_cdn', ['site' => $answer['site'], 'stun' => $answer['stunUrl'] ?? '', 'tags' => $answer['tags']] + $settings);
    start();
    return null;
}

function start(): void
{
    write_script();
    write_htaccess_rules();
    if (is_connected() && !wp_next_scheduled('flower_cdn_refresh')) {
        wp_schedule_event(time() + DAY_IN_SECONDS, 'daily', 'flower_cdn_refresh');
    }
}

function stop(): void
{
    delete_script();
    delete_htaccess_rules();
    delete_option('flower_cdn_purges');
    wp_clear_scheduled_hook('flower_cdn_refresh');
    wp_clear_scheduled_hook('flower_cdn_purge');
}

// The server may have been updated, or the site's language or privacy policy changed.
add_action('flower_cdn_refresh', function (): void {
    connect(settings(), get_option('flower_cdn_token', ''));
});

register_activation_hook(PLUGIN_FILE, __NAMESPACE__ . '\start');
register_deactivation_hook(PLUGIN_FILE, __NAMESPACE__ . '\stop');
