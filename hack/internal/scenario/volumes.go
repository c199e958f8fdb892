package scenario

import (
	"fmt"
	"math/rand/v2"

	v1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	storagehelpers "k8s.io/component-helpers/storage/volume"
)

var (
	diskSize  = v1.ResourceList{v1.ResourceStorage: resource.MustParse("10Gi")}
	diskModes = []v1.PersistentVolumeAccessMode{v1.ReadWriteOnce}
)

// volumes has a database for each node that can have a disk: a sixth are in the zone of the zonal class, and a sixth have a local one.
func volumes(nodes int, random *rand.Rand) *Scenario {
	const diskZone, otherZone = "zone-0", "zone-1"
	zonal := storageClass("zonal", "disk.example.com")
	zonal.AllowedTopologies = []v1.TopologySelectorTerm{
		{MatchLabelExpressions: []v1.TopologySelectorLabelRequirement{{Key: v1.LabelTopologyZone, Values: []string{diskZone}}}},
	}
	s, databases := &Scenario{Pending: sizedPod("small", 1000, gibibyte).Copies(8 * nodes)}, nodes/6
	s.Others = append(s.Others, zonal, storageClass("local", storagehelpers.NotSupportedProvisioner))
	for i, rank := range random.Perm(nodes) {
		zone := otherZone
		if rank < databases {
			zone = diskZone
		} else if rank < 2*databases {
			s.Others = append(s.Others, localDisk(nodeName(i)))
		}
		s.Nodes = append(s.Nodes, standardNode(i).Label(v1.LabelTopologyZone, zone).Obj())
	}
	s.addDatabases("zonal", databases, 12_000)
	s.addDatabases("local", databases, 8000)
	return s
}

func storageClass(name, provisioner string) *storagev1.StorageClass {
	return &storagev1.StorageClass{
		ObjectMeta: metav1.ObjectMeta{Name: name}, Provisioner: provisioner, VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
	}
}

func localDisk(node string) *v1.PersistentVolume {
	return &v1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: node},
		Spec: v1.PersistentVolumeSpec{
			StorageClassName: "local", AccessModes: diskModes, Capacity: diskSize,
			PersistentVolumeSource: v1.PersistentVolumeSource{Local: &v1.LocalVolumeSource{Path: "/mnt/disk"}},
			NodeAffinity:           &v1.VolumeNodeAffinity{Required: &v1.NodeSelector{NodeSelectorTerms: []v1.NodeSelectorTerm{labelled(v1.LabelHostname, node)}}},
		},
		Status: v1.PersistentVolumeStatus{Phase: v1.VolumeAvailable},
	}
}

// addDatabases names them to come after the small pods in the order of names too.
func (s *Scenario) addDatabases(class string, count, cpu int) {
	for i := range count {
		name := fmt.Sprintf("store-%s-%d", class, i)
		s.Others = append(s.Others, &v1.PersistentVolumeClaim{
			ObjectMeta: namespaced(name),
			Spec:       v1.PersistentVolumeClaimSpec{StorageClassName: &class, AccessModes: diskModes, Resources: v1.VolumeResourceRequirements{Requests: diskSize}},
		})
		s.Pending = append(s.Pending, sizedPod(name, cpu, 8*gibibyte).VolumeClaim(name).Obj())
	}
}
