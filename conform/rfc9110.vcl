# Makes vtcd follow RFC 9110 and 9112 where the built-in VCL does not. Include it before your own
# subroutines. What VCL cannot reach needs two parameters:
#
#   -p http_strict=on
#   -p http_gzip_support=off    or else content marked no-transform is unzipped for some clients

import std;

sub rfc9110_check_target {
	# RFC 9112, section 3.2. The host of an absolute target, or :authority, is in Host by now.
	if (req.http.Host && req.http.Host !~ "^([\w.~%!$&'()*+,;=-]+|\[[\w:.%~-]+\])(:\d*)?$") {
		return (synth(400));
	}
	# Section 7.1.
	if (req.url == "*" && req.method != "OPTIONS") {
		return (synth(400));
	}
}

# Section 7.6.2.
sub rfc9110_count_forwards {
	if ((req.method != "OPTIONS" && req.method != "TRACE") || req.http.Max-Forwards !~ "^\d+$") {
		return;
	}
	if (req.http.Max-Forwards ~ "^0+$") {
		if (req.method == "OPTIONS") {
			return (synth(200));
		}
		return (synth(501));
	}
	set req.http.Max-Forwards = std.integer(req.http.Max-Forwards, 1000000) - 1;
}

sub vcl_recv {
	if (req.restarts == 0 && req.esi_level == 0) {
		call rfc9110_check_target;
		call rfc9110_count_forwards;
		# Section 7.6.1.
		unset req.http.Proxy-Connection;
		# Section 7.6.3: our entry names the version that we received.
		if (req.proto == "HTTP/1.0") {
			set req.http.Via = regsub(req.http.Via, "1\.1( [^,]*)$", "1.0\1");
		} else if (req.proto == "HTTP/2.0") {
			set req.http.Via = regsub(req.http.Via, "1\.1( [^,]*)$", "2\1");
		}
	}
}

sub vcl_backend_fetch {
	# Section 9.2.2.
	if (bereq.method !~ "^(GET|HEAD|PUT|DELETE|OPTIONS|TRACE)$") {
		set bereq.retry_connect = false;
	}
}

sub vcl_deliver {
	# Sections 13.2.1 and 14.2. The backend has seen these, and they are not ours to act on.
	if (req.method != "GET" && req.method != "HEAD") {
		unset req.http.If-None-Match;
		unset req.http.If-Modified-Since;
		unset req.http.Range;
	}
}
