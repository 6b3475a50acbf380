vcl 4.1;

backend origin {
	.host = "127.0.0.1";
	.port = "${ORIGIN_PORT}";
}

include "./rfc9110.vcl";
include "./rfc9111.vcl";
