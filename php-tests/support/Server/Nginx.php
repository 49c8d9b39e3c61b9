<?php

declare(strict_types=1);

namespace Fastroles\Support\Server;

use Fastroles\Support\Files;
use Fastroles\Support\Process;
use Fastroles\Support\Site;
use Fastroles\Support\Workspace;

/** A private nginx on loopback that serves one site through one PHP-FPM pool. */
final class Nginx
{
    /** Without a slash at the end. */
    public readonly string $url;
    public readonly Process $process;

    public function __construct(Site $site, Fpm $fpm, ?string $pool = null, ?int $port = null)
    {
        $folder = Workspace::folder('nginx');
        $address = '127.0.0.1:' . ($port ?? Http::freePort());
        $this->url = "http://$address";
        Files::write("$folder/conf", <<<CONF
            daemon off;
            master_process off;
            pid $folder/pid;
            events {}
            http {
                include /etc/nginx/mime.types;
                access_log off;
                client_body_temp_path $folder/body;
                fastcgi_temp_path $folder/fastcgi;
                proxy_temp_path $folder/proxy;
                scgi_temp_path $folder/scgi;
                uwsgi_temp_path $folder/uwsgi;
                server {
                    listen $address;
                    root $site->root;
                    index index.php;
                    location / {
                        try_files \$uri \$uri/ /index.php?\$args;
                    }
                    location ~ \.php$ {
                        include /etc/nginx/fastcgi.conf;
                        fastcgi_param HTTP_HOST \$http_host;
                        fastcgi_read_timeout 1h;
                        fastcgi_pass unix:{$fpm->socket($pool)};
                    }
                }
            }
            CONF);
        $this->process = new Process(['nginx', '-e', 'stderr', '-p', $folder, '-c', "$folder/conf"]);
        // The file appears once the port is ours. A connection might reach someone else's server.
        $this->process->waitUntil(static fn () => is_file("$folder/pid"));
    }

    public function stop(): void
    {
        $this->process->stop();
    }
}
