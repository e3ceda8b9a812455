// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/service_worker_storage.h"

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/containers/extend.h"
#include "base/containers/flat_map.h"
#include "base/feature_list.h"
#include "base/files/file_path.h"
#include "base/functional/bind.h"
#include "base/functional/callback_helpers.h"
#include "base/memory/weak_ptr.h"
#include "components/services/storage/public/mojom/service_worker_storage_control.mojom.h"
#include "components/services/storage/service_worker/service_worker_storage_control_impl.h"
#include "content/browser/page_length/memory_partition.h"
#include "mojo/public/cpp/bindings/pending_remote.h"
#include "mojo/public/cpp/bindings/self_owned_receiver.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"

namespace content::page_length {

namespace {

// Both stores take their IDs from the one on disk. Those of the one in memory
// have this added, which still leaves them exact as doubles.
constexpr int64_t kFirstInMemoryId = int64_t{1} << 52;

// A store keeps the scripts of a deleted version while a reference to it lives.
// A new version's store is not known yet, so this refers to it in both.
class VersionRefPair : public storage::mojom::ServiceWorkerLiveVersionRef {
 public:
  using Ref = mojo::PendingRemote<storage::mojom::ServiceWorkerLiveVersionRef>;

  VersionRefPair(Ref on_disk, Ref in_memory)
      : on_disk_(std::move(on_disk)), in_memory_(std::move(in_memory)) {}

 private:
  Ref on_disk_;
  Ref in_memory_;
};

// Passes each call to the store on disk or to the one in memory.
class ServiceWorkerStorageRouter
    : public storage::mojom::ServiceWorkerStorageControl {
 public:
  using Control = storage::mojom::ServiceWorkerStorageControl;
  using SharedBuffer = storage::ServiceWorkerStorage::StorageSharedBuffer;
  using Status = storage::mojom::ServiceWorkerDatabaseStatus;

  ServiceWorkerStorageRouter(const base::FilePath& user_data_directory,
                             scoped_refptr<SharedBuffer> shared_buffer)
      : disk_(std::make_unique<storage::ServiceWorkerStorageControlImpl>(
            user_data_directory,
            std::move(shared_buffer),
            mojo::NullReceiver())),
        memory_(std::make_unique<storage::ServiceWorkerStorageControlImpl>(
            base::FilePath(),
            base::MakeRefCounted<SharedBuffer>(
                /*enable_registered_storage_keys=*/false,
                /*enable_registration_scopes=*/false,
                /*enable_find_registration_result=*/false),
            mojo::NullReceiver())) {}

  // storage::mojom::ServiceWorkerStorageControl:
  void Disable(DisableCallback callback) override {
    memory_->Disable(base::DoNothing());
    disk_->Disable(std::move(callback));
  }
  void Delete(DeleteCallback callback) override {
    memory_->Delete(base::DoNothing());
    disk_->Delete(std::move(callback));
  }
  void Recover(
      std::vector<storage::mojom::ServiceWorkerLiveVersionInfoPtr> versions,
      RecoverCallback callback) override {
    disk_->Recover(std::move(versions), std::move(callback));
  }
  void GetRegisteredStorageKeys(
      GetRegisteredStorageKeysCallback callback) override {
    // The quota manager would write these keys to disk.
    disk_->GetRegisteredStorageKeys(std::move(callback));
  }
  void FindRegistrationForClientUrl(
      const GURL& client_url,
      const blink::StorageKey& key,
      FindRegistrationForClientUrlCallback callback) override {
    For(key).FindRegistrationForClientUrl(client_url, key, std::move(callback));
  }
  void FindRegistrationForScope(
      const GURL& scope,
      const blink::StorageKey& key,
      FindRegistrationForScopeCallback callback) override {
    For(key).FindRegistrationForScope(scope, key, std::move(callback));
  }
  void FindRegistrationForId(int64_t registration_id,
                             const std::optional<blink::StorageKey>& key,
                             FindRegistrationForIdCallback callback) override {
    For(registration_id)
        .FindRegistrationForId(registration_id, key, std::move(callback));
  }
  void GetRegistrationsForStorageKey(
      const blink::StorageKey& key,
      GetRegistrationsForStorageKeyCallback callback) override {
    For(key).GetRegistrationsForStorageKey(key, std::move(callback));
  }
  void GetUsageForStorageKey(const blink::StorageKey& key,
                             GetUsageForStorageKeyCallback callback) override {
    For(key).GetUsageForStorageKey(key, std::move(callback));
  }
  void GetAllRegistrationsDeprecated(
      GetAllRegistrationsDeprecatedCallback callback) override {
    AskBoth(
        base::BindRepeating(
            [](Control* store, GetAllRegistrationsDeprecatedCallback reply) {
              store->GetAllRegistrationsDeprecated(std::move(reply));
            }),
        std::move(callback));
  }
  void StoreRegistration(
      storage::mojom::ServiceWorkerRegistrationDataPtr registration,
      std::vector<storage::mojom::ServiceWorkerResourceRecordPtr> resources,
      StoreRegistrationCallback callback) override {
    Control& store = For(registration->key);
    store.StoreRegistration(std::move(registration), std::move(resources),
                            std::move(callback));
  }
  void DeleteRegistration(int64_t registration_id,
                          const blink::StorageKey& key,
                          DeleteRegistrationCallback callback) override {
    For(registration_id)
        .DeleteRegistration(registration_id, key, std::move(callback));
  }
  void UpdateToActiveState(int64_t registration_id,
                           const blink::StorageKey& key,
                           UpdateToActiveStateCallback callback) override {
    For(registration_id)
        .UpdateToActiveState(registration_id, key, std::move(callback));
  }
  void UpdateLastUpdateCheckTime(
      int64_t registration_id,
      const blink::StorageKey& key,
      base::Time last_update_check_time,
      UpdateLastUpdateCheckTimeCallback callback) override {
    For(registration_id)
        .UpdateLastUpdateCheckTime(registration_id, key, last_update_check_time,
                                   std::move(callback));
  }
  void UpdateNavigationPreloadEnabled(
      int64_t registration_id,
      const blink::StorageKey& key,
      bool enable,
      UpdateNavigationPreloadEnabledCallback callback) override {
    For(registration_id)
        .UpdateNavigationPreloadEnabled(registration_id, key, enable,
                                        std::move(callback));
  }
  void UpdateNavigationPreloadHeader(
      int64_t registration_id,
      const blink::StorageKey& key,
      const std::string& value,
      UpdateNavigationPreloadHeaderCallback callback) override {
    For(registration_id)
        .UpdateNavigationPreloadHeader(registration_id, key, value,
                                       std::move(callback));
  }
  void UpdateFetchHandlerType(
      int64_t registration_id,
      const blink::StorageKey& key,
      blink::mojom::ServiceWorkerFetchHandlerType fetch_handler_type,
      UpdateFetchHandlerTypeCallback callback) override {
    For(registration_id)
        .UpdateFetchHandlerType(registration_id, key, fetch_handler_type,
                                std::move(callback));
  }
  void UpdateResourceSha256Checksums(
      int64_t registration_id,
      const blink::StorageKey& key,
      const base::flat_map<int64_t, std::string>& updated_sha256_checksums,
      UpdateResourceSha256ChecksumsCallback callback) override {
    For(registration_id)
        .UpdateResourceSha256Checksums(registration_id, key,
                                       updated_sha256_checksums,
                                       std::move(callback));
  }
  void GetNewRegistrationId(GetNewRegistrationIdCallback callback) override {
    disk_->GetNewRegistrationId(std::move(callback));
  }
  void GetNewVersionId(GetNewVersionIdCallback callback) override {
    disk_->GetNewVersionId(
        base::BindOnce(&ServiceWorkerStorageRouter::DidGetNewVersionId,
                       weak_factory_.GetWeakPtr(), std::move(callback)));
  }
  void GetNewResourceId(GetNewResourceIdCallback callback) override {
    disk_->GetNewResourceId(std::move(callback));
  }
  void CreateResourceReader(
      int64_t resource_id,
      const std::optional<net::SHA256HashValue>& sha256_checksum,
      mojo::PendingReceiver<storage::mojom::ServiceWorkerResourceReader> reader)
      override {
    For(resource_id)
        .CreateResourceReader(resource_id, sha256_checksum, std::move(reader));
  }
  void CreateResourceWriter(
      int64_t resource_id,
      mojo::PendingReceiver<storage::mojom::ServiceWorkerResourceWriter> writer)
      override {
    For(resource_id).CreateResourceWriter(resource_id, std::move(writer));
  }
  void CreateResourceMetadataWriter(
      int64_t resource_id,
      mojo::PendingReceiver<storage::mojom::ServiceWorkerResourceMetadataWriter>
          writer) override {
    For(resource_id)
        .CreateResourceMetadataWriter(resource_id, std::move(writer));
  }
  void StoreUncommittedResourceId(
      int64_t resource_id,
      StoreUncommittedResourceIdCallback callback) override {
    For(resource_id)
        .StoreUncommittedResourceId(resource_id, std::move(callback));
  }
  void DoomUncommittedResources(
      const std::vector<int64_t>& resource_ids,
      DoomUncommittedResourcesCallback callback) override {
    // The resources are those of one version, and so are in one store.
    Control& store = resource_ids.empty() ? *disk_ : For(resource_ids.front());
    store.DoomUncommittedResources(resource_ids, std::move(callback));
  }
  void GetUserData(int64_t registration_id,
                   const std::vector<std::string>& keys,
                   GetUserDataCallback callback) override {
    For(registration_id)
        .GetUserData(registration_id, keys, std::move(callback));
  }
  void StoreUserData(
      int64_t registration_id,
      const blink::StorageKey& key,
      std::vector<storage::mojom::ServiceWorkerUserDataPtr> user_data,
      StoreUserDataCallback callback) override {
    For(registration_id)
        .StoreUserData(registration_id, key, std::move(user_data),
                       std::move(callback));
  }
  void ClearUserData(int64_t registration_id,
                     const std::vector<std::string>& keys,
                     ClearUserDataCallback callback) override {
    For(registration_id)
        .ClearUserData(registration_id, keys, std::move(callback));
  }
  void GetUserDataByKeyPrefix(
      int64_t registration_id,
      const std::string& key_prefix,
      GetUserDataByKeyPrefixCallback callback) override {
    For(registration_id)
        .GetUserDataByKeyPrefix(registration_id, key_prefix,
                                std::move(callback));
  }
  void GetUserKeysAndDataByKeyPrefix(
      int64_t registration_id,
      const std::string& key_prefix,
      GetUserKeysAndDataByKeyPrefixCallback callback) override {
    For(registration_id)
        .GetUserKeysAndDataByKeyPrefix(registration_id, key_prefix,
                                       std::move(callback));
  }
  void ClearUserDataByKeyPrefixes(
      int64_t registration_id,
      const std::vector<std::string>& key_prefixes,
      ClearUserDataByKeyPrefixesCallback callback) override {
    For(registration_id)
        .ClearUserDataByKeyPrefixes(registration_id, key_prefixes,
                                    std::move(callback));
  }
  void GetUserDataForAllRegistrations(
      const std::string& key,
      GetUserDataForAllRegistrationsCallback callback) override {
    AskBoth(base::BindRepeating(
                [](const std::string& key, Control* store,
                   GetUserDataForAllRegistrationsCallback reply) {
                  store->GetUserDataForAllRegistrations(key, std::move(reply));
                },
                key),
            std::move(callback));
  }
  void GetUserDataForAllRegistrationsByKeyPrefix(
      const std::string& key_prefix,
      GetUserDataForAllRegistrationsByKeyPrefixCallback callback) override {
    AskBoth(base::BindRepeating(
                [](const std::string& key_prefix, Control* store,
                   GetUserDataForAllRegistrationsByKeyPrefixCallback reply) {
                  store->GetUserDataForAllRegistrationsByKeyPrefix(
                      key_prefix, std::move(reply));
                },
                key_prefix),
            std::move(callback));
  }
  void ClearUserDataForAllRegistrationsByKeyPrefix(
      const std::string& key_prefix,
      ClearUserDataForAllRegistrationsByKeyPrefixCallback callback) override {
    memory_->ClearUserDataForAllRegistrationsByKeyPrefix(key_prefix,
                                                         base::DoNothing());
    disk_->ClearUserDataForAllRegistrationsByKeyPrefix(key_prefix,
                                                       std::move(callback));
  }
  void PerformStorageCleanup(PerformStorageCleanupCallback callback) override {
    disk_->PerformStorageCleanup(std::move(callback));
  }
  void ApplyPolicyUpdates(
      std::vector<storage::mojom::StoragePolicyUpdatePtr> policy_updates,
      ApplyPolicyUpdatesCallback callback) override {
    disk_->ApplyPolicyUpdates(std::move(policy_updates), std::move(callback));
  }
  void GetPurgingResourceIdsForTest(
      GetPurgingResourceIdsForTestCallback callback) override {
    disk_->GetPurgingResourceIdsForTest(std::move(callback));
  }
  void GetPurgingResourceIdsForLiveVersionForTest(
      int64_t version_id,
      GetPurgingResourceIdsForTestCallback callback) override {
    disk_->GetPurgingResourceIdsForLiveVersionForTest(version_id,
                                                      std::move(callback));
  }
  void GetPurgeableResourceIdsForTest(
      GetPurgeableResourceIdsForTestCallback callback) override {
    disk_->GetPurgeableResourceIdsForTest(std::move(callback));
  }
  void GetUncommittedResourceIdsForTest(
      GetUncommittedResourceIdsForTestCallback callback) override {
    disk_->GetUncommittedResourceIdsForTest(std::move(callback));
  }
  void SetPurgingCompleteCallbackForTest(
      SetPurgingCompleteCallbackForTestCallback callback) override {
    disk_->SetPurgingCompleteCallbackForTest(std::move(callback));
  }

 private:
  template <typename T>
  using ListCallback = base::OnceCallback<void(Status, std::vector<T>)>;

  Control& For(const blink::StorageKey& key) {
    return AreServiceWorkersKeptInMemory(key) ? *memory_ : *disk_;
  }

  Control& For(int64_t id) {
    return id >= kFirstInMemoryId ? *memory_ : *disk_;
  }

  // Puts `question` to both stores, and gives `callback` their joined answers.
  template <typename T>
  void AskBoth(
      base::RepeatingCallback<void(Control*, ListCallback<T>)> question,
      ListCallback<T> callback) {
    question.Run(memory_.get(),
                 base::BindOnce(&ServiceWorkerStorageRouter::AskDisk<T>,
                                weak_factory_.GetWeakPtr(), question,
                                std::move(callback)));
  }

  template <typename T>
  void AskDisk(
      base::RepeatingCallback<void(Control*, ListCallback<T>)> question,
      ListCallback<T> callback,
      Status,
      std::vector<T> in_memory) {
    question.Run(disk_.get(),
                 base::BindOnce(&ServiceWorkerStorageRouter::Join<T>,
                                std::move(callback), std::move(in_memory)));
  }

  template <typename T>
  static void Join(ListCallback<T> callback,
                   std::vector<T> in_memory,
                   Status status,
                   std::vector<T> all) {
    if (status == Status::kOk) {
      base::Extend(all, std::move(in_memory));
    }
    std::move(callback).Run(status, std::move(all));
  }

  void DidGetNewVersionId(GetNewVersionIdCallback callback,
                          int64_t version_id,
                          VersionRefPair::Ref on_disk) {
    if (!on_disk) {
      std::move(callback).Run(version_id, mojo::NullRemote());
      return;
    }
    // Recover() is the one way to tell a store of a version that it did not
    // number.
    VersionRefPair::Ref in_memory;
    std::vector<storage::mojom::ServiceWorkerLiveVersionInfoPtr> versions;
    versions.push_back(storage::mojom::ServiceWorkerLiveVersionInfo::New(
        version_id, std::vector<int64_t>(),
        in_memory.InitWithNewPipeAndPassReceiver()));
    memory_->Recover(std::move(versions), base::DoNothing());

    VersionRefPair::Ref both;
    mojo::MakeSelfOwnedReceiver(std::make_unique<VersionRefPair>(
                                    std::move(on_disk), std::move(in_memory)),
                                both.InitWithNewPipeAndPassReceiver());
    std::move(callback).Run(version_id, std::move(both));
  }

  const std::unique_ptr<Control> disk_;
  const std::unique_ptr<Control> memory_;

  base::WeakPtrFactory<ServiceWorkerStorageRouter> weak_factory_{this};
};

}  // namespace

bool AreServiceWorkersKeptInMemory(const blink::StorageKey& key) {
  return IsKeptInMemory(key) &&
         base::FeatureList::IsEnabled(
             net::features::kPageLengthInMemoryServiceWorkers);
}

int64_t GetServiceWorkerIdFor(const blink::StorageKey& key, int64_t id) {
  // A negative ID means that the store could not hand one out.
  return id >= 0 && AreServiceWorkersKeptInMemory(key) ? id + kFirstInMemoryId
                                                       : id;
}

void CreateServiceWorkerStorage(
    mojo::PendingReceiver<storage::mojom::ServiceWorkerStorageControl> receiver,
    const base::FilePath& user_data_directory,
    scoped_refptr<storage::ServiceWorkerStorage::StorageSharedBuffer>
        shared_buffer) {
  if (!net::PolicyUsesLoadKeys()) {
    storage::ServiceWorkerStorageControlImpl::Create(
        std::move(receiver), user_data_directory, std::move(shared_buffer));
    return;
  }
  mojo::MakeSelfOwnedReceiver(
      std::make_unique<ServiceWorkerStorageRouter>(user_data_directory,
                                                   std::move(shared_buffer)),
      std::move(receiver));
}

}  // namespace content::page_length
