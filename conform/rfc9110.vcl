# Makes vtcd follow RFC 9110 where the built-in VCL does not. Include it before your own
# subroutines. What VCL cannot reach needs two parameters:
#
#   -p http_strict=on
#   -p http_gzip_support=off    or else content marked no-transform is unzipped for some clients

import std;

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
		call rfc9110_count_forwards;
		# Section 7.6.3: our entry names the version that we received.
		if (req.proto == "HTTP/1.0") {
			set req.http.Via = regsub(req.http.Via, "1\.1( [^,]*)$", "1.0\1");
		} else if (req.proto == "HTTP/2.0") {
			set req.http.Via = regsub(req.http.Via, "1\.1( [^,]*)$", "2\1");
		}
	}
}
