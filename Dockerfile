# An official WordPress image with fastroles. The tools stay in the first stage.
# Usage: docker build --build-arg WORDPRESS_TAG=php8.4-fpm --tag wordpress-fastroles .
ARG WORDPRESS_TAG=latest

# The same image as below, so that the module is built for its very PHP.
FROM wordpress:${WORDPRESS_TAG} AS build
RUN if command -v apk; then \
        apk add --no-cache build-base cargo clang-dev; \
    else \
        apt-get update && apt-get install --yes --no-install-recommends cargo-web libclang-dev; \
    fi
WORKDIR /usr/src/fastroles
COPY . .
RUN make install DESTDIR=/stage

FROM wordpress:${WORDPRESS_TAG}
COPY --from=build /stage/usr/local/ /usr/local/
COPY bin/fastroles-sites.php /usr/local/bin/fastroles-sites
# The image copies /usr/src/wordpress into a new site's volume.
COPY --chown=www-data:www-data plugin/ /usr/src/wordpress/wp-content/plugins/fastroles/
RUN php --ri fastroles
