<?php

/** The owner's settings, and calls to their Flower-CDN server. */

namespace FlowerCDN;

use WP_Error;

defined('ABSPATH') || exit;

const TIMEOUT_S = 5;
const MAX_ANSWER_BYTES = 2000000;

/** `site`, `stun` and `tags` are the server's. The token and the script have options of their own, which no page loads. */
function settings(): array
{
    return (array) get_option('flower_cdn', []) + [
        'server' => '',
        'consent' => 'notice',
        'first_view' => 'origin',
        'members' => false,
        'site' => '',
        'stun' => '',
        'tags' => [],
    ];
}

function is_connected(): bool
{
    return (bool) settings()['tags'];
}

/** The site's root as visitors know it. `home_url` would take the scheme of the admin pages. */
function site_root(): string
{
    return trailingslashit(get_option('home'));
}

/**
 * Calls one of the owner's routes. An error's data is the HTTP status, if there was one.
 *
 * @return array|WP_Error
 */
function call_server(string $server, string $token, string $route, ?array $command = null)
{
    // Not wp_safe_remote_request, which refuses port 8787 and a server on this machine.
    $response = wp_remote_request($server . $route, [
        'method' => $command ? 'POST' : 'GET',
        'body' => $command ? wp_json_encode($command) : null,
        'headers' => ['Authorization' => "Bearer $token", 'Content-Type' => 'application/json'],
        'timeout' => TIMEOUT_S,
        'limit_response_size' => MAX_ANSWER_BYTES,
        // The token would follow a redirect.
        'redirection' => 0,
    ]);
    if (is_wp_error($response)) {
        /* translators: 1: the server's URL, 2: the cause */
        $text = __('%1$s cannot be reached from this site (%2$s). Check that the server runs, and that your host lets WordPress connect to its port.', 'flower-cdn');
        return new WP_Error('unreachable', sprintf($text, $server, $response->get_error_message()));
    }
    $status = wp_remote_retrieve_response_code($response);
    $answer = json_decode(wp_remote_retrieve_body($response), true);
    if ($status === 200 && is_array($answer)) {
        return $answer;
    }
    if (!is_string($answer['message'] ?? null)) {
        return not_our_server($server, $status);
    }
    $refusal = __('The server refuses the token. It is in the file “token” in the server’s data folder.', 'flower-cdn');
    return new WP_Error('refused', $status === 401 ? $refusal : $answer['message'], $status);
}

function not_our_server(string $server, int $status): WP_Error
{
    /* translators: 1: the server's URL, 2: an HTTP status */
    $text = __('%1$s does not answer as a Flower-CDN server (status %2$d). Check the address, and that the server runs and is up to date.', 'flower-cdn');
    return new WP_Error('unknown', sprintf($text, $server, $status));
}

/** @return array|WP_Error */
function call_saved_server(string $route, ?array $command = null)
{
    return call_server(settings()['server'], get_option('flower_cdn_token', ''), $route, $command);
}
