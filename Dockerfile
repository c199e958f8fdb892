# The scheduler alone, as a static binary. docs/install.md says how to build and push it.
ARG GO_IMAGE=golang:1.26

# Go cross-compiles, so building for another architecture needs no emulator.
FROM --platform=$BUILDPLATFORM $GO_IMAGE AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=dev
RUN GOARCH=$TARGETARCH make image-binary VERSION="$VERSION"

FROM scratch
ARG VERSION=dev
LABEL org.opencontainers.image.title="makespan-scheduler" \
      org.opencontainers.image.version="$VERSION" \
      org.opencontainers.image.licenses="Apache-2.0"
COPY --from=build /src/bin/image/makespan-scheduler /src/LICENSE /
USER 65532:65532
ENTRYPOINT ["/makespan-scheduler"]
