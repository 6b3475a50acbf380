/** Appended to every VCL. `vtcd -x builtin` prints it. */
export const BUILTIN_VCL = `# The built-in VCL. It runs after your own code in each subroutine, unless that code returns.
# Each rule has a subroutine of its own, which you can extend, or leave with a bare "return;".

vcl 4.0;

# ---- A client's request

sub vcl_recv {
    call vcl_builtin_recv;
    return (hash);
}

sub vcl_builtin_recv {
    call vcl_req_host;
    call vcl_req_url;
    call vcl_req_method;
    call vcl_req_authorization;
    call vcl_req_cookie;
}

sub vcl_req_host {
    if (req.http.host ~ "[[:upper:]]") {
        set req.http.host = req.http.host.lower();
    }
    # RFC 9112, section 3.2.
    if (!req.http.host && req.esi_level == 0 && req.proto == "HTTP/1.1") {
        return (synth(400));
    }
}

sub vcl_req_url {
    # RFC 9112, section 3.2: only CONNECT and "OPTIONS *" name no path.
    if (req.url !~ "^/" && req.method != "CONNECT" && (req.url != "*" || req.method != "OPTIONS")) {
        return (synth(400));
    }
}

sub vcl_req_method {
    if (req.method == "GET" || req.method == "HEAD") {
        return;
    }
    if (req.method == "POST" || req.method == "PUT" || req.method == "PATCH" ||
        req.method == "DELETE" || req.method == "OPTIONS" || req.method == "TRACE") {
        return (pass);
    }
    # What follows an unknown method on the connection may not be HTTP.
    set req.http.Connection = "close";
    return (synth(501));
}

sub vcl_req_authorization {
    if (req.http.Authorization) {
        return (pass);
    }
}

sub vcl_req_cookie {
    if (req.http.Cookie) {
        return (pass);
    }
}

sub vcl_hash {
    call vcl_builtin_hash;
    return (lookup);
}

sub vcl_builtin_hash {
    hash_data(req.url);
    if (req.http.host) {
        hash_data(req.http.host);
    } else {
        hash_data(server.ip);
    }
}

sub vcl_pipe {
    call vcl_builtin_pipe;
    return (pipe);
}

sub vcl_builtin_pipe {}

sub vcl_pass {
    call vcl_builtin_pass;
    return (fetch);
}

sub vcl_builtin_pass {}

sub vcl_purge {
    call vcl_builtin_purge;
    return (synth(200, "Purged"));
}

sub vcl_builtin_purge {}

sub vcl_hit {
    call vcl_builtin_hit;
    return (deliver);
}

sub vcl_builtin_hit {}

sub vcl_miss {
    call vcl_builtin_miss;
    return (fetch);
}

sub vcl_builtin_miss {}

sub vcl_deliver {
    call vcl_builtin_deliver;
    return (deliver);
}

sub vcl_builtin_deliver {}

sub vcl_synth {
    call vcl_builtin_synth;
    return (deliver);
}

sub vcl_builtin_synth {
    set resp.http.Content-Type = "text/html; charset=utf-8";
    set resp.http.Retry-After = "5";
    set resp.body = ${errorPage('resp', 'req')};
}

# ---- A fetch from a backend

sub vcl_backend_fetch {
    call vcl_builtin_backend_fetch;
    return (fetch);
}

sub vcl_builtin_backend_fetch {
    if (bereq.method == "GET") {
        unset bereq.body;
    }
}

sub vcl_backend_refresh {
    call vcl_builtin_backend_refresh;
    return (merge);
}

sub vcl_builtin_backend_refresh {
    call vcl_refresh_valid;
    call vcl_refresh_conditions;
    call vcl_refresh_status;
}

sub vcl_refresh_valid {
    # It was banned or purged while the backend answered.
    if (!obj_stale.is_valid) {
        return (error(503, "Invalid object for refresh"));
    }
}

sub vcl_refresh_conditions {
    if (!bereq.http.If-None-Match && !bereq.http.If-Modified-Since) {
        return (error(503, "Unexpected 304"));
    }
}

sub vcl_refresh_status {
    if (obj_stale.status != 200) {
        return (error(503, "Invalid object for refresh (status)"));
    }
}

sub vcl_backend_response {
    call vcl_builtin_backend_response;
    return (deliver);
}

sub vcl_builtin_backend_response {
    call vcl_beresp_range;
    if (bereq.uncacheable) {
        return (deliver);
    }
    call vcl_beresp_stale;
    call vcl_beresp_cookie;
    call vcl_beresp_control;
    call vcl_beresp_vary;
}

sub vcl_beresp_range {
    # RFC 9110, section 14.4: the header means nothing with another status.
    if (beresp.status != 206 && beresp.status != 416) {
        unset beresp.http.Content-Range;
    }
}

sub vcl_beresp_stale {
    if (beresp.ttl <= 0s) {
        call vcl_beresp_hitmiss;
    }
}

sub vcl_beresp_cookie {
    if (beresp.http.Set-Cookie) {
        call vcl_beresp_hitmiss;
    }
}

sub vcl_beresp_control {
    if (beresp.http.Surrogate-Control ~ "(?i)no-store") {
        call vcl_beresp_hitmiss;
    }
    # Only a lifetime for every surrogate overrides Cache-Control. content="ESI/1.0" does not.
    if (beresp.http.Cache-Control ~ "(?i)no-cache|no-store|private" &&
        beresp.http.Surrogate-Control !~ "(?i)(^|,) *max-age=0*[1-9][0-9+]* *(,|$)") {
        call vcl_beresp_hitmiss;
    }
}

sub vcl_beresp_vary {
    if (beresp.http.Vary ~ "(^|,)[ \\t]*\\*[ \\t]*(,|$)") {
        call vcl_beresp_hitmiss;
    }
}

# Remembers that the response cannot be shared, so that later requests do not queue for it.
sub vcl_beresp_hitmiss {
    set beresp.ttl = param.uncacheable_ttl;
    set beresp.uncacheable = true;
    return (deliver);
}

sub vcl_backend_error {
    call vcl_builtin_backend_error;
    return (deliver);
}

sub vcl_builtin_backend_error {
    set beresp.http.Content-Type = "text/html; charset=utf-8";
    set beresp.http.Retry-After = "5";
    set beresp.body = ${errorPage('beresp', 'bereq')};
}

# ---- Loading and discarding

sub vcl_init {
    call vcl_builtin_init;
    return (ok);
}

sub vcl_builtin_init {}

sub vcl_fini {
    call vcl_builtin_fini;
    return (ok);
}

sub vcl_builtin_fini {}
`;

/** Monitors match on this page's words and count its bytes, so it is the one that Varnish serves. */
function errorPage(response: string, request: string): string {
  const status = `"} + ${response}.status + " " + ${response}.reason + {"`;
  return `{"<!DOCTYPE html>
<html>
  <head>
    <title>${status}</title>
  </head>
  <body>
    <h1>Error ${status}</h1>
    <p>"} + ${response}.reason + {"</p>
    <h3>Guru Meditation:</h3>
    <p>XID: "} + ${request}.xid + {"</p>
    <hr>
    <p>Varnish cache server</p>
  </body>
</html>
"}`;
}
