FROM golang:1.26-trixie AS build
WORKDIR /source
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make build LDFLAGS="-s -w" && install -d /data

# The binary needs the C library, for blst, and /tmp, for embedded geth.
FROM debian:trixie-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/bin/majorum /majorum
# A new volume takes this directory's owner.
COPY --from=build --chown=10001:10001 /data /data
USER 10001:10001
ENV HOME=/data
VOLUME /data
EXPOSE 9000/tcp 9000/udp 9001/udp 5052/tcp
HEALTHCHECK --interval=15s --start-period=2m CMD ["/majorum", "health"]
# No shell stands between SIGTERM and the node.
ENTRYPOINT ["/majorum"]
CMD ["--help"]
