<?php

/** What has been saved, and what is wrong. */

namespace FlowerCDN;

defined('ABSPATH') || exit;

const MAX_REASONS = 3;

/** The body that a stranger gets, or '' for an error. Null on the many hosts that let no site reach itself. */
function as_stranger(string $url, int $redirects): ?string
{
    $response = wp_remote_get($url, [
        'timeout' => TIMEOUT_S,
        'redirection' => $redirects,
        'limit_response_size' => MAX_ANSWER_BYTES,
        'sslverify' => apply_filters('https_local_ssl_verify', false),
    ]);
    if (is_wp_error($response)) {
        return null;
    }
    return wp_remote_retrieve_response_code($response) === 200 ? wp_remote_retrieve_body($response) : '';
}

function is_secure(string $url): bool
{
    return strpos($url, 'https://') === 0 || is_local($url);
}

function is_local(string $url): bool
{
    return (bool) preg_match('#^https?://(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?/#i', $url);
}

/** Each fault is a sentence with its fix. */
function site_faults(): array
{
    if (!is_secure(site_root())) {
        return [__('Browsers share only on a site with HTTPS. Turn it on at your host, and then in Settings → General.', 'flower-cdn')];
    }
    $script = as_stranger(script_url(), 0);
    $home = $script === null ? null : as_stranger(site_root(), 3);
    $faults = [];
    if ($script === null) {
        /* translators: %s: the URL of flower.js */
        $faults[] = sprintf(__('This site cannot reach itself, so it cannot check its own pages. Check that %s opens in your browser.', 'flower-cdn'), script_url());
    } elseif (strpos($script, 'flowerCDN') === false) {
        /* translators: %s: the URL of flower.js */
        $faults[] = sprintf(__('Visitors do not get our script at %s. Let WordPress write to the site’s top folder, and save again. Or download flower.js below, and upload it there.', 'flower-cdn'), script_url());
    } elseif (strpos($script, SCRIPT_OPENING) === 0 && $script !== get_option('flower_cdn_script')) {
        $faults[] = __('Visitors get an older flower.js, which may not have your settings. Empty any cache. If you uploaded it yourself, download it below and upload it again.', 'flower-cdn');
    }
    if ($home !== null && strpos($home, '/flower.js') === false) {
        $faults[] = __('The home page does not have the tag yet. Empty any page cache, and check that strangers can open the page.', 'flower-cdn');
    }
    return $faults;
}

function server_faults(array $summary): array
{
    $faults = array_column($summary['warnings'] ?? [], 'message');
    if (array_column($summary['sites'] ?? [], 'paused', 'url')[settings()['site']] ?? false) {
        $faults[] = __('Sharing is paused. Resume it on the server’s dashboard.', 'flower-cdn');
    }
    return $faults;
}

function print_notice(string $kind, string $text): void
{
    printf('<div class="notice inline notice-%s"><p>%s</p></div>', esc_attr($kind), esc_html($text));
}

/** In the units of the server's dashboard, which are not those of `size_format`. */
function format_bytes(float $bytes): string
{
    $power = min(4, (int) log(max(1, abs($bytes)), 1000));
    return number_format_i18n($bytes / 1000 ** $power, $power ? 1 : 0) . ' ' . ['B', 'kB', 'MB', 'GB', 'TB'][$power];
}

function print_savings(array $summary): void
{
    $rows = [
        [__('Traffic saved, after all costs', 'flower-cdn'), format_bytes($summary['totals']['savedBytes'] ?? 0)],
        [__('Sent by visitors', 'flower-cdn'), format_bytes($summary['totals']['peersBytes'] ?? 0)],
        [__('Sent by this site', 'flower-cdn'), format_bytes($summary['totals']['originBytes'] ?? 0)],
        [__('Visitors online now', 'flower-cdn'), number_format_i18n($summary['online'] ?? 0)],
    ];
    printf('<h2>%s</h2><table class="widefat striped" style="max-width: 40em">', esc_html__('The last 30 days', 'flower-cdn'));
    foreach ($rows as [$name, $value]) {
        printf('<tr><th scope="row">%s</th><td>%s</td></tr>', esc_html($name), esc_html($value));
    }
    echo '</table>';
    if (($summary['totals']['savedBytes'] ?? 0) < 0) {
        $text = __('So far it has cost more than it has saved. Each visitor downloads flower.js, and the server reads each file once.', 'flower-cdn');
        printf('<p class="description">%s</p>', esc_html($text));
    }
    $reasons = array_slice($summary['reasons'] ?? [], 0, MAX_REASONS);
    if ($reasons) {
        printf('<h2>%s</h2>', esc_html__('Why the rest came from this site', 'flower-cdn'));
    }
    foreach ($reasons as ['reason' => $reason, 'title' => $title, 'bytes' => $bytes, 'fix' => $fix]) {
        // The server would advise a command.
        $fix = $reason === 'first-view' ? __('To share those files too, let a visitor’s first page wait, in the settings below.', 'flower-cdn') : $fix;
        printf('<p><strong>%s</strong> (%s)<br>%s</p>', esc_html($title), esc_html(format_bytes($bytes)), esc_html($fix));
    }
}

function print_status(): void
{
    $summary = call_saved_server('api/summary?range=month&site=' . rawurlencode(settings()['site']));
    $faults = [...(is_wp_error($summary) ? [$summary->get_error_message()] : server_faults($summary)), ...site_faults()];
    if (get_option('flower_cdn_purges')) {
        $faults[] = __('The server has not yet heard of some replaced or deleted files. WordPress tries again every five minutes.', 'flower-cdn');
    }
    foreach ($faults as $fault) {
        print_notice('warning', $fault);
    }
    if (!$faults) {
        print_notice('success', __('Flower-CDN is on. You are left out while you are logged in, so use a private window to see it.', 'flower-cdn'));
    }
    if (!is_wp_error($summary)) {
        print_savings($summary);
    }
    printf(
        '<p><a href="%s">%s</a> · <a href="%s">%s</a> · <a href="%s">%s</a></p>',
        esc_url(settings()['server'] . 'dashboard/'),
        esc_html__('Open the server’s dashboard', 'flower-cdn'),
        esc_url(admin_url('options-privacy.php?tab=policyguide')),
        esc_html__('A paragraph for your privacy policy', 'flower-cdn'),
        esc_url(wp_nonce_url(admin_url('admin-post.php?action=flower_cdn_script'), 'flower_cdn_script')),
        esc_html__('Download flower.js', 'flower-cdn')
    );
}
