<?php

/** Where the settings page is, who may use it, and what its form does. */

namespace FlowerCDN;

use WP_Error;

defined('ABSPATH') || exit;

const MAX_ADDRESS_LENGTH = 2000;

/** Whoever names the server chooses a script for every page, which on a network only its own admins may do. */
function capability(): string
{
    return is_multisite() ? 'manage_network_options' : 'manage_options';
}

function page_url(): string
{
    return admin_url('options-general.php?page=flower-cdn');
}

function posted(string $name): string
{
    return is_string($_POST[$name] ?? null) ? trim(wp_unslash($_POST[$name])) : '';
}

/** An address with no scheme will do, and so will the dashboard's. Gives '' for anything that is not an address. */
function parse_server(string $text): string
{
    $pattern = '#^(https?://)?((?:[a-z\d.-]+|\[[a-f\d:]+\])(?::\d{1,5})?)((?:/[\w.~%-]+)*)/*(?:\#.*)?$#i';
    if (strlen($text) > MAX_ADDRESS_LENGTH || !preg_match($pattern, $text, $parts)) {
        return '';
    }
    return strtolower(($parts[1] ?: 'https://') . $parts[2]) . preg_replace('#/dashboard$#', '', $parts[3]) . '/';
}

/** The form as it was sent. */
function posted_settings(): array
{
    return [
        'server' => parse_server(posted('server')),
        'consent' => in_array(posted('consent'), ['ask', 'manual'], true) ? posted('consent') : 'notice',
        'first_view' => posted('first_view') === 'peers' ? 'peers' : 'origin',
        'members' => posted('members') !== '',
    ];
}

function save(array $settings): ?WP_Error
{
    if (!$settings['server']) {
        return new WP_Error('server', __('That is not a server’s address. Write it like https://flower.example.org', 'flower-cdn'));
    }
    if (!is_secure($settings['server'])) {
        return new WP_Error('server', __('The server’s address must start with https://, or browsers will not connect to it.', 'flower-cdn'));
    }
    if (is_local($settings['server']) && !is_local(site_root())) {
        return new WP_Error('server', __('For each visitor that address is their own machine. Enter the server’s public address.', 'flower-cdn'));
    }
    // The saved token is never sent to another server.
    $saved = $settings['server'] === settings()['server'] ? get_option('flower_cdn_token', '') : '';
    $token = posted('token') ?: $saved;
    if (!preg_match('/^[!-~]{16,200}$/', $token)) {
        return new WP_Error('token', __('Enter the server’s token, which has 16 to 200 characters and no space.', 'flower-cdn'));
    }
    return connect($settings, $token);
}

/** After a failure the page is shown at once, with what was typed. */
function on_page_load(): void
{
    if ($_SERVER['REQUEST_METHOD'] !== 'POST') {
        return;
    }
    check_admin_referer('flower_cdn_save');
    $error = save(posted_settings());
    if ($error) {
        add_settings_error('flower_cdn', 'not-saved', esc_html(__('Nothing was saved.', 'flower-cdn') . ' ' . $error->get_error_message()));
        return;
    }
    wp_safe_redirect(add_query_arg('updated', 'true', page_url()));
    exit;
}

// WordPress checks the capability before it loads the page.
add_action('admin_menu', function (): void {
    $page = add_options_page('Flower-CDN', 'Flower-CDN', capability(), 'flower-cdn', __NAMESPACE__ . '\print_page');
    if ($page) {
        add_action("load-$page", __NAMESPACE__ . '\on_page_load');
    }
});

add_action('admin_post_flower_cdn_script', function (): void {
    check_admin_referer('flower_cdn_script');
    if (current_user_can(capability())) {
        header('Content-Disposition: attachment; filename="flower.js"');
        send_script();
    }
});

add_filter('plugin_action_links_' . plugin_basename(PLUGIN_FILE), function (array $links): array {
    return array_merge([sprintf('<a href="%s">%s</a>', esc_url(page_url()), esc_html__('Settings', 'flower-cdn'))], $links);
});

add_action('admin_notices', function (): void {
    if (get_current_screen()->id === 'plugins' && !is_connected() && current_user_can(capability())) {
        $text = __('Connect Flower-CDN to your server', 'flower-cdn');
        printf('<div class="notice notice-info"><p><a href="%s">%s</a></p></div>', esc_url(page_url()), esc_html($text));
    }
});
