# An official WordPress image with fastroles. The tools stay in the first stage.
# Usage: docker build --build-arg WORDPRESS_TAG=php8.4-fpm --tag wordpress-fastroles .
ARG WORDPRESS_TAG=latest
# Any image that is made from the official PHP ones, such as the thread-safe php:8.4-zts.
ARG IMAGE=wordpress:${WORDPRESS_TAG}

# The same image as below, so that the module is built for its very PHP.
FROM ${IMAGE} AS build
# The cli image runs as www-data. The last stage keeps the image's own user.
USER root
RUN if command -v apk; then \
        apk add --no-cache bash build-base cargo clang-dev; \
    else \
        apt-get update && apt-get install --yes --no-install-recommends cargo-web libclang-dev; \
    fi
WORKDIR /usr/src/fastroles
COPY . .
RUN make install DESTDIR=/stage

FROM ${IMAGE}
COPY --from=build /stage/usr/local/ /usr/local/
COPY bin/fastroles-sites.php /usr/local/bin/fastroles-sites
# The image copies /usr/src/wordpress into a new site's volume.
COPY --chown=www-data:www-data plugin/ /usr/src/wordpress/wp-content/plugins/fastroles/
RUN php --ri fastroles
