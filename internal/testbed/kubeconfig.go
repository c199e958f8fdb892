package testbed

import (
	"context"
	"fmt"

	authenticationv1 "k8s.io/api/authentication/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/clientcmd"
)

// ServiceAccountKubeconfig writes a kubeconfig that holds a token of an
// existing service account, and returns its path.
func (c *Cluster) ServiceAccountKubeconfig(ctx context.Context, namespace, name string) (string, error) {
	request, err := c.Client.CoreV1().ServiceAccounts(namespace).CreateToken(ctx, name, &authenticationv1.TokenRequest{}, metav1.CreateOptions{})
	if err != nil {
		return "", fmt.Errorf("requesting a token for service account %s/%s: %w", namespace, name, err)
	}
	return c.writeKubeconfig(c.Config.Host, request.Status.Token)
}

// ProxyKubeconfig writes an administrator's kubeconfig that points at another
// URL, and returns its path. The server there must use [Cluster.ServingCertificate].
func (c *Cluster) ProxyKubeconfig(url string) (string, error) {
	return c.writeKubeconfig(url, c.Config.BearerToken)
}

func (c *Cluster) writeKubeconfig(server, token string) (string, error) {
	config, err := clientcmd.LoadFromFile(c.Kubeconfig)
	if err != nil {
		return "", err
	}
	current := config.Contexts[config.CurrentContext]
	config.Clusters[current.Cluster].Server = server
	config.AuthInfos[current.AuthInfo].Token = token
	data, err := clientcmd.Write(*config)
	if err != nil {
		return "", err
	}
	return c.writeFile("*.kubeconfig", data)
}
