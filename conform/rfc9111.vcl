# Makes vtcd the shared cache of RFC 9111 and RFC 5861, where the built-in VCL is not.
# Include it after your backends and before your own subroutines. Like the built-in VCL, its rules
# run after your code unless that returns. Section numbers are those of RFC 9111.
#
# Headers named Rfc9111-* are its notes, and reach neither clients nor backends.
#   On an object:  Born      when its age was 0, in seconds since 1970
#                  Lifetime  its freshness lifetime, in seconds
#                  Refresh   for how much longer it may be served during a refresh
#                  Fallback  for how much longer it may stand in for an error
#   On a request:  Step      validate, try (validate, with a fallback in reserve), fallback or pass
#                  Control   its Cache-Control, which a fetch would otherwise drop

import header;
import std;
import var;
import xkey;

# ---- Reading fields

# Rewrites the variable "control" as ",name,name=123,", so that a pattern can match neither a part
# of a name nor the inside of a quoted string. Of quoted arguments only numbers are left.
sub rfc9111_parse_control {
    var.set("control", regsuball(var.get("control"), "\x22(?:(\d+)|(?:[^\x22\\]|\\.)*+)\x22", "\1"));
    var.set("control", regsuball("," + std.tolower(var.get("control")) + ",", "\s*,\s*", ","));
}

# Sets "seconds" from the digits that the variable "text" starts with, or to 0 (section 1.2.2).
sub rfc9111_parse_seconds {
    if (var.get("text") ~ "^0*[1-9]\d{9,}\s*(,|$)") {
        var.set_duration("seconds", 2147483648s);
    } else {
        var.set("text", regsub(var.get("text"), "^0*(\d+)\s*(,.*)?$|.*", "\1"));
        var.set_duration("seconds", std.duration(var.get("text") + "s", 0s));
    }
}

# Leaves in "text" a date that std.time reads, whatever its case was, or nothing (section 4.2).
sub rfc9111_parse_date {
    var.set("text", std.tolower(var.get("text")));
    if (var.get("text") !~ "^[a-z]+, \d\d[ -][a-z].* gmt$|^[a-z]{3} [a-z]{3} [ \d:]+$") {
        var.set("text", "");
        return;
    }
    var.set("text",
        std.toupper(regsub(var.get("text"), "^(.).*", "\1")) +
        regsub(var.get("text"), "^.([a-z]+[^a-z]+).*", "\1") +
        std.toupper(regsub(var.get("text"), "^[a-z]+[^a-z]+(.).*", "\1")) +
        regsub(regsub(var.get("text"), "^[a-z]+[^a-z]+.", ""), "gmt$", "GMT"));
}

# ---- A client's request

sub vcl_recv {
    if (req.restarts == 0) {
        unset req.http.Rfc9111-Step;
        unset req.http.Rfc9111-Control;
    }
}

sub vcl_builtin_recv {
    var.set("control", req.http.Cache-Control);
    call rfc9111_parse_control;
    var.set("asked", var.get("control"));
    if (!req.http.Rfc9111-Step && var.get("asked") ~ ",(no-cache|max-age=0+),") {
        call rfc9111_demand_validation;
    }
}

sub rfc9111_demand_validation {
    set req.http.Rfc9111-Step = "validate";
    set req.max_age = 0s;
    set req.grace = 0s;
}

sub vcl_req_method {
    # Section 4: a method that we do not know may be unsafe, so it is written through.
    if (req.method !~ "^(GET|HEAD|CONNECT|PRI)$") {
        return (pass);
    }
    # Section 4.3.2: these two conditions are for the origin.
    if (req.method ~ "^(GET|HEAD)$" &&
        (req.http.If-Match || req.http.If-Unmodified-Since || req.http.Rfc9111-Step == "pass")) {
        return (pass);
    }
}

# The response says whether it may be shared, whatever credentials the request has.
sub vcl_req_authorization {
    return;
}

sub vcl_req_cookie {
    return;
}

# ---- Reusing a stored response (section 4)

sub vcl_builtin_hit {
    if (req.http.Authorization) {
        var.set("control", obj.http.Cache-Control);
        call rfc9111_parse_control;
        if (var.get("control") !~ ",(public,|must-revalidate,|s-maxage=)") {
            return (pass);
        }
    }
    if (obj.http.Rfc9111-Born) {
        call rfc9111_measure_object;
        call rfc9111_judge_object;
        if (var.get("verdict") != "use") {
            call rfc9111_turn_to_origin;
        }
    }
}

sub rfc9111_measure_object {
    var.set_duration("age", std.now() - std.time(obj.http.Rfc9111-Born, now));
    var.set_duration("staleness",
        var.get_duration("age") - std.duration(obj.http.Rfc9111-Lifetime + "s", 0s));
    # A soft purge ends freshness early.
    if (obj.ttl <= 0s && var.get_duration("staleness") < 0s) {
        var.set_duration("staleness", 0s - obj.ttl);
    }
}

# Sets "verdict" to use, validate or try.
sub rfc9111_judge_object {
    var.set("verdict", "use");
    if (req.http.Rfc9111-Step == "fallback") {
        if (var.get_duration("staleness") >= std.duration(obj.http.Rfc9111-Fallback + "s", 0s)) {
            var.set("verdict", "validate");
        }
        return;
    }
    if (var.get_duration("staleness") >= std.duration(obj.http.Rfc9111-Refresh + "s", 0s)) {
        var.set("verdict", "validate");
        if (var.get_duration("staleness") < std.duration(obj.http.Rfc9111-Fallback + "s", 0s)) {
            var.set("verdict", "try");
        }
    } else if (req.http.Cache-Control) {
        call rfc9111_apply_request_limits;
    }
}

# Section 5.2.1.
sub rfc9111_apply_request_limits {
    if (var.get("asked") ~ ",no-cache,") {
        var.set("verdict", "validate");
    }
    if (var.get("asked") ~ ",max-age=") {
        var.set("text", regsub(var.get("asked"), ".*?,max-age=", ""));
        call rfc9111_parse_seconds;
        if (var.get_duration("age") > var.get_duration("seconds") ||
            (var.get_duration("staleness") >= 0s && var.get("asked") !~ ",max-stale[=,]")) {
            var.set("verdict", "validate");
        }
    }
    if (var.get("asked") ~ ",min-fresh=") {
        var.set("text", regsub(var.get("asked"), ".*?,min-fresh=", ""));
        call rfc9111_parse_seconds;
        if (var.get_duration("staleness") + var.get_duration("seconds") > 0s) {
            var.set("verdict", "validate");
        }
    }
    if (var.get("asked") ~ ",max-stale=") {
        var.set("text", regsub(var.get("asked"), ".*?,max-stale=", ""));
        call rfc9111_parse_seconds;
        if (var.get_duration("staleness") > var.get_duration("seconds")) {
            var.set("verdict", "validate");
        }
    }
}

sub rfc9111_turn_to_origin {
    # A request that has waited for another's fetch is handed its response, however stale. If each
    # such request looked again, they would reach the origin one at a time.
    if (req.http.Rfc9111-Step || (var.get("verdict") == "validate" && obj.ttl > 0s &&
        var.get_duration("staleness") >= 0s)) {
        return (pass);
    }
    call rfc9111_demand_validation;
    set req.http.Rfc9111-Step = var.get("verdict");
    return (restart);
}

sub vcl_builtin_miss {
    call rfc9111_only_if_cached;
    if (var.get("asked") ~ ",no-store,") {
        return (pass);
    }
    # Section 4.3.2: with nothing stored, conditions are for the origin, and a fetch drops them.
    if (req.is_hitmiss && (req.http.If-None-Match || req.http.If-Modified-Since)) {
        return (pass);
    }
    if (req.http.Cache-Control) {
        set req.http.Rfc9111-Control = req.http.Cache-Control;
    }
}

sub vcl_builtin_pass {
    if (req.method == "GET" || req.method == "HEAD") {
        call rfc9111_only_if_cached;
    }
}

sub rfc9111_only_if_cached {
    if (var.get("asked") ~ ",only-if-cached,") {
        return (synth(504));
    }
}

sub vcl_deliver {
    # Section 5.2.2.6: we asked for gzip on behalf of a client that did not, and may not undo it.
    if (resp.http.Content-Encoding && !req.can_gzip && resp.http.Rfc9111-Verbatim &&
        req.http.Rfc9111-Step != "pass") {
        set req.http.Rfc9111-Step = "pass";
        return (restart);
    }
    if (obj.uncacheable) {
        unset req.http.If-None-Match;
        unset req.http.If-Modified-Since;
    }
    if (resp.http.Rfc9111-Born) {
        var.set_duration("age", std.now() - std.time(resp.http.Rfc9111-Born, now));
        if (var.get_duration("age") > obj.age) {
            set resp.http.Age = std.integer(duration = var.get_duration("age"));
        }
    }
    unset resp.http.Rfc9111-Born;
    unset resp.http.Rfc9111-Lifetime;
    unset resp.http.Rfc9111-Refresh;
    unset resp.http.Rfc9111-Fallback;
    unset resp.http.Rfc9111-Verbatim;
    header.remove(resp.http.xkey, "^rfc9111:");
}

sub vcl_synth {
    # The fetch was abandoned, so the stale response is still there.
    if (resp.status == 503 && req.http.Rfc9111-Step == "try") {
        set req.http.Rfc9111-Step = "fallback";
        unset req.max_age;
        unset req.grace;
        return (restart);
    }
}

# ---- Fetching

sub vcl_backend_fetch {
    if (bereq.http.Rfc9111-Step == "fallback" && bereq.is_bgfetch) {
        # The origin failed a moment ago.
        return (abandon);
    }
    if (bereq.is_bgfetch || (bereq.http.Rfc9111-Step == "try" && !bereq.uncacheable)) {
        var.set("spare", "the stale response");
    }
    # Section 5.2: directives are for every cache on the way.
    if (bereq.http.Rfc9111-Control) {
        set bereq.http.Cache-Control = bereq.http.Rfc9111-Control;
    }
    unset bereq.http.Rfc9111-Control;
    unset bereq.http.Rfc9111-Step;
}

# Section 4.3.4: a 304 about another representation says nothing about ours.
sub vcl_builtin_backend_refresh {
    if (bereq.retries == 0 && beresp.http.ETag && obj_stale.http.ETag &&
        regsub(beresp.http.ETag, "^W/", "") != regsub(obj_stale.http.ETag, "^W/", "")) {
        call rfc9111_fetch_in_full;
    }
    # Section 3.2: these describe the stored bytes, which a 304 does not change.
    unset beresp.http.Content-Digest;
    unset beresp.http.Content-MD5;
    unset beresp.http.Content-Range;
}

sub vcl_refresh_valid {
    if (!obj_stale.is_valid && bereq.retries == 0) {
        call rfc9111_fetch_in_full;
    }
}

sub rfc9111_fetch_in_full {
    unset bereq.http.If-None-Match;
    unset bereq.http.If-Modified-Since;
    return (retry);
}

sub vcl_backend_error {
    if (var.get("spare")) {
        return (abandon);
    }
}

sub vcl_backend_response {
    # RFC 5861, section 4, names these as errors.
    if (var.get("spare") &&
        (beresp.status == 500 || (beresp.status >= 502 && beresp.status <= 504))) {
        return (abandon);
    }
    # A 304 brings back the notes of the response that it renews.
    unset beresp.http.Rfc9111-Born;
    unset beresp.http.Rfc9111-Verbatim;
    header.remove(beresp.http.xkey, "^rfc9111:");
    if (!bereq.uncacheable) {
        var.set("path", bereq.url);
        call rfc9111_name_uri;
        header.append(beresp.http.xkey, var.get("uri"));
    } else if (bereq.method !~ "^(GET|HEAD|OPTIONS|TRACE)$" && beresp.status < 400) {
        call rfc9111_invalidate;
    }
}

# ---- Invalidating (section 4.4)

# Sets "uri" to the xkey of "path" on this host. Commas and spaces would end a key.
sub rfc9111_name_uri {
    var.set("uri", "rfc9111:" + regsuball(bereq.http.Host + var.get("path"), "[,\s]", "%2C"));
}

sub rfc9111_invalidate {
    var.set("path", bereq.url);
    call rfc9111_purge_path;
    var.set("path", beresp.http.Location);
    call rfc9111_purge_reference;
    var.set("path", beresp.http.Content-Location);
    call rfc9111_purge_reference;
}

# Only ever purges on the request's own host.
sub rfc9111_purge_reference {
    var.set("path", regsub(var.get("path"), "#.*", ""));
    if (var.get("path") ~ "^(?i)(https?:)?//") {
        if (std.tolower(regsub(var.get("path"), "^[^/]*//([^/]*).*", "\1")) != bereq.http.Host) {
            return;
        }
        var.set("path", regsub(var.get("path"), "^[^/]*//[^/]*/?", "/"));
    } else if (var.get("path") ~ "^[^/?]") {
        var.set("path", regsub(bereq.url, "[^/?]*(\?.*)?$", "") + var.get("path"));
    }
    if (var.get("path") ~ "^/") {
        call rfc9111_purge_path;
    }
}

sub rfc9111_purge_path {
    call rfc9111_name_uri;
    var.set_int("purged", xkey.purge(var.get("uri")));
}

# ---- Storing (section 3)

sub vcl_builtin_backend_response {
    var.set("control", beresp.http.Cache-Control);
    call rfc9111_parse_control;
    if (var.get("control") ~ ",no-transform," && !beresp.do_esi) {
        set beresp.filters = "";
        if (!bereq.uncacheable) {
            set beresp.http.Rfc9111-Verbatim = "true";
        }
    }
    if (!bereq.uncacheable) {
        call rfc9111_refuse_unstorable;
        call rfc9111_find_lifetime;
        call rfc9111_find_age;
        call rfc9111_find_stale_windows;
        call rfc9111_store;
    }
}

# rfc9111_refuse_unstorable has decided. Set-Cookie does not forbid storing (section 7.3).
sub vcl_beresp_cookie {
    return;
}

# Section 3.1: every field is stored, even one that means nothing with this status.
sub vcl_beresp_range {
    return;
}

sub vcl_beresp_control {
    return;
}

sub rfc9111_refuse_unstorable {
    if (beresp.status == 206 || beresp.status == 304) {
        call vcl_beresp_hitmiss;
    }
    # RFC 6585 forbids storing its four.
    if ("" + beresp.status ~ "^(428|429|431|511)$") {
        call vcl_beresp_hitmiss;
    }
    if (var.get("control") ~ ",must-understand,") {
        if ("" + beresp.status !~ "^(20[0-5]|30[0-378]|40[0-9]|41[0-7]|42[126]|50[0-5])$") {
            call vcl_beresp_hitmiss;
        }
    } else if (var.get("control") ~ ",no-store[\s=,]") {
        call vcl_beresp_hitmiss;
    }
    # Surrogate-Control is not in the RFC, but origins rely on Varnish to obey this much of it.
    if (var.get("control") ~ ",private[\s=,]" || beresp.http.Surrogate-Control ~ "(?i)no-store") {
        call vcl_beresp_hitmiss;
    }
    if (bereq.http.Authorization && var.get("control") !~ ",(public,|must-revalidate,|s-maxage=)") {
        call vcl_beresp_hitmiss;
    }
}

# Section 4.2.1. Of several values the first counts, and an invalid one means stale.
sub rfc9111_find_lifetime {
    var.set("text", beresp.http.Date);
    call rfc9111_parse_date;
    var.set_real("date", std.real(time = std.time(var.get("text"), beresp.time)));
    if (var.get("control") ~ ",s-maxage[\s=,]") {
        var.set("text", regsub(var.get("control"), ".*?,s-maxage(=|(?=[\s,]))", ""));
        call rfc9111_parse_seconds;
    } else if (var.get("control") ~ ",max-age[\s=,]") {
        var.set("text", regsub(var.get("control"), ".*?,max-age(=|(?=[\s,]))", ""));
        call rfc9111_parse_seconds;
    } else if (beresp.http.Expires) {
        var.set("text", beresp.http.Expires);
        call rfc9111_seconds_after_date;
    } else {
        call rfc9111_guess_lifetime;
    }
    if (var.get("control") ~ ",no-cache[\s=,]" || var.get_duration("seconds") < 0s) {
        var.set_duration("seconds", 0s);
    }
    var.set_duration("lifetime", var.get_duration("seconds"));
}

# Sets "seconds" to how long after the response's Date the date in "text" is, or to 0.
sub rfc9111_seconds_after_date {
    call rfc9111_parse_date;
    var.set_duration("seconds",
        std.time(var.get("text"), std.time(real = var.get_real("date"))) -
        std.time(real = var.get_real("date")));
}

# Section 4.2.2: a tenth of the time since the last change, and a day at most.
sub rfc9111_guess_lifetime {
    if ("" + beresp.status !~ "^(20[034]|30[018]|40[45]|41[04]|501)$" && var.get("control") !~ ",public,") {
        call vcl_beresp_hitmiss;
    }
    # What may be personal is not shared on a guess.
    if (bereq.http.Cookie || beresp.http.Set-Cookie) {
        call vcl_beresp_hitmiss;
    }
    var.set("text", beresp.http.Last-Modified);
    call rfc9111_seconds_after_date;
    var.set_duration("seconds", var.get_duration("seconds") * -0.1);
    if (var.get_duration("seconds") > 1d) {
        var.set_duration("seconds", 1d);
    }
}

# Section 4.2.3. Date is cut to a whole second, so only whole seconds of apparent age count.
sub rfc9111_find_age {
    # Section 5.1 would ignore "7200.5" as invalid, and so take an old response for a new one.
    var.set("text", regsub(beresp.http.Age, "^(\d+).*", "\1"));
    call rfc9111_parse_seconds;
    var.set_duration("age", var.get_duration("seconds") + (beresp.time - bereq.time));
    var.set_duration("seconds", beresp.time - std.time(real = var.get_real("date")) - 1s);
    if (var.get_duration("seconds") > var.get_duration("age")) {
        var.set_duration("age", var.get_duration("seconds"));
    }
}

# RFC 5861, unless section 4.2.4 forbids it.
sub rfc9111_find_stale_windows {
    var.set_duration("refresh", 0s);
    var.set_duration("fallback", 0s);
    if (var.get("control") ~ ",(no-cache|must-revalidate|proxy-revalidate|s-maxage)[\s=,]") {
        return;
    }
    var.set("text", regsub(var.get("control"), ".*?,stale-while-revalidate=", ""));
    call rfc9111_parse_seconds;
    var.set_duration("refresh", var.get_duration("seconds"));
    var.set("text", regsub(var.get("control"), ".*?,stale-if-error=", ""));
    call rfc9111_parse_seconds;
    var.set_duration("fallback", var.get_duration("seconds"));
}

sub rfc9111_store {
    set beresp.ttl = var.get_duration("lifetime") - var.get_duration("age");
    var.set_duration("seconds", var.get_duration("refresh"));
    if (var.get_duration("fallback") > var.get_duration("refresh")) {
        var.set_duration("seconds", var.get_duration("fallback"));
    }
    if (beresp.ttl <= 0s) {
        call rfc9111_store_stale;
    } else {
        set beresp.grace = var.get_duration("seconds");
    }
    if ((beresp.http.ETag || beresp.http.Last-Modified) && beresp.keep < 1h) {
        set beresp.keep = 1h;
    }
    set beresp.http.Rfc9111-Born = std.real(time = beresp.time - var.get_duration("age"));
    set beresp.http.Rfc9111-Lifetime = var.get_duration("lifetime");
    set beresp.http.Rfc9111-Refresh = var.get_duration("refresh");
    set beresp.http.Rfc9111-Fallback = var.get_duration("fallback");
    # Section 3.1. The daemon leaves out the other two fields that belong to a proxy.
    unset beresp.http.Proxy-Authentication-Info;
}

# A response that is stale on arrival is worth keeping if it can be validated or served stale.
sub rfc9111_store_stale {
    var.set_duration("seconds", var.get_duration("seconds") + beresp.ttl);
    if (var.get_duration("seconds") > 0s) {
        set beresp.grace = var.get_duration("seconds");
    } else if (beresp.status == 200 && (beresp.http.ETag || beresp.http.Last-Modified) &&
        !beresp.http.Set-Cookie) {
        set beresp.grace = 0s;
    } else {
        call vcl_beresp_hitmiss;
    }
    # Look-ups ignore an object that never had a TTL.
    set beresp.ttl = 0.001ms;
}
