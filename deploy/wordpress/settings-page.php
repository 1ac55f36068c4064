<?php

/** Settings → Flower-CDN. */

namespace FlowerCDN;

defined('ABSPATH') || exit;

function print_field(string $name, string $label, string $type, string $value, string $help): void
{
    printf(
        '<tr><th scope="row"><label for="flower-%1$s">%2$s</label></th><td>
        <input id="flower-%1$s" name="%1$s" type="%3$s" value="%4$s" class="regular-text" aria-describedby="flower-%1$s-help"
          autocomplete="%6$s" autocapitalize="off" spellcheck="false">
        <p id="flower-%1$s-help" class="description">%5$s</p></td></tr>',
        esc_attr($name),
        esc_html($label),
        esc_attr($type),
        esc_attr($value),
        esc_html($help),
        // A browser would otherwise fill in the owner's WordPress password.
        $type === 'password' ? 'new-password' : 'off'
    );
}

function print_choices(string $name, string $label, string $type, string $chosen, array $choices): void
{
    printf('<tr><th scope="row">%1$s</th><td><fieldset><legend class="screen-reader-text">%1$s</legend>', esc_html($label));
    foreach ($choices as $value => $text) {
        printf(
            '<label><input type="%s" name="%s" value="%s"%s> %s</label><br>',
            esc_attr($type),
            esc_attr($name),
            esc_attr($value),
            checked($chosen, $value, false),
            esc_html($text)
        );
    }
    echo '</fieldset></td></tr>';
}

function print_form(array $settings, string $token): void
{
    printf('<form method="post" action="%s"><table class="form-table" role="presentation">', esc_url(page_url()));
    print_field('server', __('Server address', 'flower-cdn'), 'text', $settings['server'], __('Where “flower-cdn serve” runs, like https://flower.example.org', 'flower-cdn'));
    $help = is_connected()
        ? __('Leave this empty to keep the saved token.', 'flower-cdn')
        : __('It is in the file “token” in the server’s data folder.', 'flower-cdn');
    print_field('token', __('Token', 'flower-cdn'), 'password', $token, $help);
    print_choices('consent', __('Consent', 'flower-cdn'), 'radio', $settings['consent'], [
        'notice' => __('Tell visitors, in a small notice with an off switch', 'flower-cdn'),
        'ask' => __('Ask visitors first', 'flower-cdn'),
        'manual' => __('My own banner asks, and calls flowerCDN.enable()', 'flower-cdn'),
    ]);
    print_choices('first_view', __('A visitor’s first page', 'flower-cdn'), 'radio', $settings['first_view'], [
        'origin' => __('Comes from this site, and is never delayed', 'flower-cdn'),
        'peers' => __('Waits a moment for other visitors, which saves more (not if visitors are asked first)', 'flower-cdn'),
    ]);
    print_choices('members', __('Logged-in users', 'flower-cdn'), 'checkbox', $settings['members'] ? 'yes' : '', [
        'yes' => __('Let them share too, except those who can write posts', 'flower-cdn'),
    ]);
    echo '</table>';
    wp_nonce_field('flower_cdn_save');
    submit_button(is_connected() ? __('Save', 'flower-cdn') : __('Connect', 'flower-cdn'));
    echo '</form>';
}

function print_page(): void
{
    $has_failed = $_SERVER['REQUEST_METHOD'] === 'POST';
    echo '<div class="wrap"><h1>Flower-CDN</h1>';
    if (is_connected() && !$has_failed) {
        print_status();
        printf('<h2>%s</h2>', esc_html__('Settings', 'flower-cdn'));
    }
    if ($has_failed) {
        print_form(['server' => posted('server')] + posted_settings(), posted('token'));
    } else {
        print_form(settings(), '');
    }
    echo '</div>';
}
