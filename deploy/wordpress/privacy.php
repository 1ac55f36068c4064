<?php

/** The paragraph that WordPress suggests in Settings → Privacy. */

namespace FlowerCDN;

defined('ABSPATH') || exit;

add_action('admin_init', function (): void {
    $advice = __('This fits the server’s default settings. Change it to match yours; it is not legal advice.', 'flower-cdn');
    /* translators: the link opens the visitor's switch, so keep its address. */
    $text = __('To keep our costs down, this site uses Flower-CDN. While one of our pages is open, your browser may get the site\'s public files, such as pictures, from other visitors, and send them the ones that it has. Those visitors can see your IP address and the region of your time zone, and can work out which of our public pages and files you have loaded. They never get your cookies, what you type, or anything that needs a login. Our own server sees your IP address and the pages and files that you load. Your browser stores up to 250 MB of our files and a random identifier, which changes after half an hour away, and uploads up to 250 MB of files a day. Phones upload no files. You can turn this off with the button in the notice or <a href="#flower-cdn">on this page</a>, which deletes those files and the identifier. It is always off if your browser sends Global Privacy Control.', 'flower-cdn');
    if (settings()['stun']) {
        /* translators: %s: the name of a STUN server */
        $more = __('To connect you with other visitors, your browser contacts %s, which is not ours and sees your IP address.', 'flower-cdn');
        $text .= ' ' . sprintf($more, preg_replace('/^stun:|:\d+$/', '', settings()['stun']));
    }
    wp_add_privacy_policy_content(
        'Flower-CDN',
        sprintf('<p class="privacy-policy-tutorial">%s</p><p>%s</p>', esc_html($advice), wp_kses_post($text))
    );
});
