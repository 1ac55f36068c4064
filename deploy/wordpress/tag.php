<?php

/** Who gets the tag, and on which pages. */

namespace FlowerCDN;

defined('ABSPATH') || exit;

/** The marks by which Cloudflare and the usual caching plugins know not to combine, move or delay a script. */
const LEAVE_ALONE = 'data-cfasync="false" data-no-optimize="1" data-no-defer="1" data-no-minify="1" data-noptimize="1" nowprocket';

/** Those who write are always left out, since previews and page builders show their work on the site's own pages. */
function is_left_out(): bool
{
    return is_user_logged_in() && (!settings()['members'] || current_user_can('edit_posts'));
}

function is_public_page(): bool
{
    // The pages for signing up use wp_head too, but no template.
    if (!did_action('template_redirect') || is_preview() || is_customize_preview()) {
        return false;
    }
    $post = is_singular() ? get_queried_object() : null;
    return !$post || (is_post_publicly_viewable($post) && $post->post_password === '');
}

/** A tag is markup, from a server that the owner trusts as they trust the site. */
function print_tag(string $name): void
{
    echo preg_replace('/^<script/', '<script ' . LEAVE_ALONE, settings()['tags'][$name] ?? ''), "\n";
}

// The inline tag holds a page only if it comes before every other script and style.
add_action('wp_head', function (): void {
    if (is_left_out()) {
        print_tag('leave');
    } elseif (is_public_page()) {
        print_tag(settings()['first_view']);
    }
}, -1000);

add_action('admin_head', function (): void {
    if (is_left_out()) {
        print_tag('leave');
    }
});
